"""Reading and writing files as scatterkit does, for plugins that add a reader or a command."""

from .._errors import located, unknown
from .._model.quantity import complex_quantities, complex_quantity, quantities, quantity
from ._atomic import replacing
from ._figures import check_picture, save_figure
from ._results.formats import check_output
from ._scenes.ranges import listed, samples
from ._tables.table import Row, Table, read_columns, read_table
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
