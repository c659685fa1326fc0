"""The reader of delimited text tables, as people, instruments and spreadsheets save them.

A table is read in stages. `cells` splits text into rows, and `header` finds the header row and the
delimiter. `rows` separates the data from titles, `units` and `comments`. `headings` finds each
column's name and unit, and `table` converts cells to numbers. `readers` ties them together.
"""
