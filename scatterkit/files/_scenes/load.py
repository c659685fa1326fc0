"""Choosing the reader for a scene file."""

from pathlib import Path
from typing import Any

from ..._errors import PluginError, ScatterkitError, brief, located, unknown
from ..._model.scene import MAX_DEPTH, Scene
from ..._registry.discovery import registry
from .._atomic import PathLike
from .._text import check_readable
from .named_files import READING


def load(path: PathLike, units: str | None = None, up: str | None = None, **options: Any) -> Scene:
    """Read a scene file, in the format that its extension names.

    ``units`` and ``up`` are for files that record neither. Other options belong to the reader.
    """
    file = Path(path)
    given = {
        name: value
        for name, value in {"units": units, "up": up, **options}.items()
        if value is not None
    }
    with located(file):
        readers = registry().readers
        suffixes = [suffix for suffix in readers if file.name.casefold().endswith(suffix)]
        check_readable(file)
        if not suffixes and file.suffix.casefold() in (".nc", ".mat"):
            raise ScatterkitError("it is a result, not a scene")
        if not suffixes:
            raise unknown("scene format", file.suffix, readers)
        reader, origin = readers[max(suffixes, key=len)]
        for name in given.keys() - reader.options.keys():
            with located(name):
                raise unknown(f"option for a {file.suffix} file:", name, reader.options)
        open_files = READING.get()
        if file.resolve() in map(Path.resolve, open_files):
            raise ScatterkitError("the file includes itself, in a loop")
        if len(open_files) >= MAX_DEPTH:
            raise ScatterkitError(f"files include each other more than {MAX_DEPTH} deep")
        token = READING.set((*open_files, file))
        try:
            scene = reader.read(file, **given)
        except (ScatterkitError, Warning, MemoryError):
            raise
        except Exception as error:
            raise PluginError(
                f"the reader of plugin {origin} raised {type(error).__name__}: {error}"
            ) from error
        finally:
            READING.reset(token)
        if not isinstance(scene, Scene):
            raise PluginError(f"the reader of plugin {origin} returned {brief(scene)}, not a Scene")
        return scene
