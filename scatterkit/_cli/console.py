"""The tables and notices that several commands print."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from .._errors import printable


def echo_table(rows: Sequence[Sequence[str]], indent: str = "", left: int = 1) -> None:
    """Print rows in aligned columns: the first ``left`` flush left, and the rest flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        click.echo((indent + "  ".join(padded)).rstrip())


def echo_written(*paths: Path | None) -> None:
    """Print a line for each file that was written, skipping the outputs that are None."""
    for path in paths:
        if path:
            click.echo(f"Wrote {path}")


class _CompilationNotice(logging.Handler):
    """A log handler that explains the delay when the first kernel is compiled."""

    is_printed = False

    def emit(self, record: logging.LogRecord) -> None:
        """Print the notice, unless it has been printed already."""
        if not self.is_printed:
            self.is_printed = True
            click.echo("Compiling kernels; later runs will start quickly.", err=True)


@contextmanager
def command_logging() -> Iterator[None]:
    """Within the block, announce the compilation of kernels and hide libraries' log messages."""
    logger = logging.getLogger("scatterkit.compiling")
    handler = _CompilationNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    # Without any handler, Python would print the warnings and errors that libraries log.
    silence = logging.NullHandler()
    logging.root.addHandler(silence)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logging.root.removeHandler(silence)
