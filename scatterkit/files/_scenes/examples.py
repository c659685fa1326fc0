"""Finding the example scenes that come with scatterkit."""

from pathlib import Path

from ..._errors import unknown


def example_folder() -> Path:
    """Return the folder of examples: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[2]
    candidates = (package / "scenes", package.parent / "scenes")
    return next(folder for folder in candidates if folder.is_dir())


def example(name: str) -> Path:
    """Return the path of an example file that comes with scatterkit.

    Parameters
    ----------
    name : str
        The name of an example file, with or without its extension, or of a folder of examples.

    Returns
    -------
    pathlib.Path
        The path of the file or folder. That of a scene can be passed to `load`.

    Raises
    ------
    ScatterkitError
        If there is no example of that name. The message lists those that there are.

    Examples
    --------
    >>> sk.example("tempelis_dihedral").name
    'tempelis_dihedral.toml'
    """
    paths = sorted(example_folder().iterdir())
    for path in paths:
        if name in (path.name, path.stem):
            return path
    raise unknown("example", name, [path.stem for path in paths])
