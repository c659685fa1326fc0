"""Loading a scene file with the reader that is registered for its extension."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._errors import PluginError, ScatterkitError, brief, located, unknown
from ..._model.scene import MAX_DEPTH, Scene
from ..._registry.discovery import registry
from .._atomic import PathLike
from .._text import check_readable
from .named_files import READING


def load(path: PathLike, units: str | None = None, up: str | None = None, **options: Any) -> Scene:
    """Read a scene from a TOML scene file or a mesh file.

    The extension chooses the reader. Those for .toml, .glb, .gltf, .stl, .obj, .ply, .3mf, .step
    and .stp are built in, and plugins can add others. If a mesh file such as ``mast.stl`` has an
    annotation file ``mast.scatter.toml`` beside it, that is read too.

    Parameters
    ----------
    path : str or path-like
        The file to read.
    units : str, optional
        The length of one unit of a mesh file's coordinates, such as "mm" or "in". STL, OBJ and PLY
        files record no unit, so they need it here or in their annotation file.
    up : {"y", "z"}, optional
        The axis of a mesh file that points up. The default is "y" for glTF and "z" for the rest.
    **options
        Further options of the reader, where None means "not given". Mesh files take ``material``,
        for the faces that name none, and these parameters of the kind "mesh": ``smooth``,
        ``bounces``, ``edges``, ``edge_order``, ``shadowing``, ``crease_angle`` and
        ``ray_density``. Options override the annotation file.

    Returns
    -------
    Scene
        The scene, in metres and with z up.

    Raises
    ------
    ScatterkitError
        If the file is missing, damaged or invalid, or its reader does not take a given option.
    PluginError
        If the reader raises an unexpected exception, or does not return a scene.

    Warns
    -----
    InputWarning
        If the file was read, but perhaps not as its author meant.

    See Also
    --------
    load_sweep : Read the frequencies and angles that a scene file gives.
    save : Write a scene to a file.

    Examples
    --------
    >>> scene = sk.load("scenes/tempelis_dihedral.toml")
    >>> [(part.name, part.scatterer.kind) for part in scene.parts]
    [('corner', 'dihedral')]

    Options apply to the mesh that a file's unmarked objects form.

    >>> van = sk.load("scenes/van.obj", units="m", edges=False)
    >>> van.parts[0].scatterer.edges
    False
    """
    file = Path(path)
    all_options = {"units": units, "up": up, **options}
    given = {name: value for name, value in all_options.items() if value is not None}
    with located(file):
        readers = registry().readers
        suffixes = [suffix for suffix in readers if file.name.casefold().endswith(suffix)]
        check_readable(file)
        if not suffixes and file.suffix.casefold() in (".nc", ".mat"):
            raise ScatterkitError("it is a result, not a scene")
        if not suffixes:
            raise unknown("scene format", file.suffix, readers)
        reader, plugin = readers[max(suffixes, key=len)]
        for name in given:
            if name not in reader.options:
                with located(name):
                    raise unknown(f"option for a {file.suffix} file:", name, reader.options)
        with _reading(file):
            try:
                scene = reader.read(file, **given)
            except (ScatterkitError, Warning, MemoryError):
                raise
            except Exception as error:
                raise PluginError(
                    f"the reader of plugin {plugin} raised {type(error).__name__}: {error}"
                ) from error
        if not isinstance(scene, Scene):
            raise PluginError(f"the reader of plugin {plugin} returned {brief(scene)}, not a Scene")
        return scene


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    """Record that a file is being read, and refuse files that include each other without end."""
    open_files = READING.get()
    if file.resolve() in map(Path.resolve, open_files):
        raise ScatterkitError("the file includes itself, in a loop")
    if len(open_files) >= MAX_DEPTH:
        raise ScatterkitError(f"files include each other more than {MAX_DEPTH} deep")
    token = READING.set((*open_files, file))
    try:
        yield
    finally:
        READING.reset(token)
