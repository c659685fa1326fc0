"""The command ``scatterkit examples``, which copies the example scenes out of the package."""

import shutil
from pathlib import Path

import click

from .._errors import ScatterkitError
from ..files._atomic import replacing
from ..files._scenes.examples import example_folder
from .options import PATH


@click.command()
@click.argument("folder", type=PATH, default="scenes")
def examples(folder: Path) -> None:
    """Copy the example scenes into FOLDER (by default, scenes). Files already there are kept."""
    for source in sorted(example_folder().iterdir()):
        if (folder / source.name).exists():
            click.echo(f"Kept {folder / source.name}")
            continue
        for file in filter(Path.is_file, [source, *source.rglob("*")]):
            _copy(file, folder / file.relative_to(source.parent))
        click.echo(f"Wrote {folder / source.name}")


def _copy(source: Path, path: Path) -> None:
    """Copy the file ``source`` to ``path`` atomically, making any missing folders."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ScatterkitError(f"cannot make the folder {path.parent}: {error.strerror}") from error
    with replacing(path) as draft:
        shutil.copyfile(source, draft)
