"""What the commands print."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from .._errors import printable


def echo_table(rows: Sequence[Sequence[str]], indent: str = "", left: int = 1) -> None:
    """Aligned columns: the first ``left`` of them flush left, the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        click.echo((indent + "  ".join(padded)).rstrip())


class _FirstCompilation(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            self.said = True
            click.echo("Compiling kernels; later runs will start quickly.", err=True)


@contextmanager
def own_log() -> Iterator[None]:
    """Say so, once, if a kernel has to be compiled, and keep libraries' log lines from the user."""
    logger, handler = logging.getLogger("scatterkit.compiling"), _FirstCompilation()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    logging.root.addHandler(silence := logging.NullHandler())
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logging.root.removeHandler(silence)
