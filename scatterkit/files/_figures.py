"""Saving matplotlib figures."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import located, unknown
from ._atomic import PathLike, check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture(path: PathLike) -> None:
    """Refuse a path to which `save_figure` could not write."""
    if Path(path).suffix.casefold() not in _SUFFIXES:
        with located(path):
            raise unknown("picture format", Path(path).suffix, _SUFFIXES)
    check_writable(Path(path))


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure as PNG, SVG, PDF or JPEG. An existing file is replaced only on success."""
    check_picture(path)
    # In memory first, since the PDF writer hides a full disk behind errors of its own.
    figure.savefig(picture := io.BytesIO(), format=Path(path).suffix[1:].casefold())
    with replacing(path) as draft:
        draft.write_bytes(picture.getvalue())
