"""Tools for plugins that add a reader or a command, to handle files as scatterkit does.

They read text, TOML, tables and quantities with units, write files without risk to the old ones,
and raise errors that say where in a file the fault lies.
"""

from .._errors import located, unknown
from .._model.quantity import complex_quantities, complex_quantity, quantities, quantity
from ._atomic import replacing
from ._figures import check_picture, save_figure
from ._results.formats import check_output
from ._scenes.ranges import listed, samples
from ._tables.cells import Row
from ._tables.readers import read_columns, read_table
from ._tables.table import Table
from ._text import check_format, fold_keys, local_path, read_text, read_toml

__all__ = [
    "Row",
    "Table",
    "check_format",
    "check_output",
    "check_picture",
    "complex_quantities",
    "complex_quantity",
    "fold_keys",
    "listed",
    "local_path",
    "located",
    "quantities",
    "quantity",
    "read_columns",
    "read_table",
    "read_text",
    "read_toml",
    "replacing",
    "samples",
    "save_figure",
    "unknown",
]
