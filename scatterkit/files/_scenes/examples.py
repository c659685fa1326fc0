"""The example scenes, which lie in the installed package or beside a checkout's."""

from pathlib import Path

from ..._errors import unknown


def example_folder() -> Path:
    package = Path(__file__).parents[2]
    return next(
        place / "scenes" for place in (package, package.parent) if (place / "scenes").is_dir()
    )


def example(name: str) -> Path:
    """The path of an example scene, such as "tempelis_dihedral", or of a folder of examples."""
    files = sorted(example_folder().iterdir())
    for path in files:
        if name in (path.name, path.stem):
            return path
    raise unknown("example", name, [path.stem for path in files])
