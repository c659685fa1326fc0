"""The functions that check the path of a picture, and save a matplotlib figure there."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import located, unknown
from ._atomic import PathLike, check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture(path: PathLike) -> None:
    """Check that `save_figure` could write to a path, before any time is spent on the figure.

    Parameters
    ----------
    path : str or path-like
        The picture to be written.

    Raises
    ------
    ScatterkitError
        If the suffix is not .png, .svg, .pdf, .jpg or .jpeg, if the folder is missing or
        read-only, or if the file is an input of the running command.
    """
    if Path(path).suffix.casefold() not in PICTURE_SUFFIXES:
        with located(path):
            raise unknown("picture format", Path(path).suffix, PICTURE_SUFFIXES)
    check_writable(Path(path))


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure as PNG, SVG, PDF or JPEG.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure to write.
    path : str or path-like
        The file, whose suffix chooses the format. An existing file is replaced only on success.

    Raises
    ------
    ScatterkitError
        If `check_picture` refuses the path, or the file cannot be written.
    """
    check_picture(path)
    # Render into memory first, since the PDF writer hides a full disk behind errors of its own.
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].casefold())
    with replacing(path) as draft:
        draft.write_bytes(picture.getvalue())
