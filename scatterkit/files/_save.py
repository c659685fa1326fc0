"""The function `save`, which writes a result or a scene in the format that its suffix names."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import located, unknown
from .._model.scene import Part, Scene, Target, as_scene
from ._atomic import PathLike, replacing
from ._results.formats import save_result
from ._scenes.description import describe_part
from ._scenes.named_files import WRITING, saved_name
from ._scenes.toml import SCENE_FORMAT

if TYPE_CHECKING:
    import xarray as xr

SCENE_SUFFIXES = (".toml", ".glb")  # the formats in which a scene can be saved


def save(result: "xr.Dataset | Target | Part", path: PathLike) -> None:
    """Write a result or a scene to a file.

    Parameters
    ----------
    result : xarray.Dataset, Scene, Part or Scatterer
        A result of `simulate`, which `open_result` reads back, or a target, which `load` reads
        back.
    path : str or path-like
        The file, whose suffix chooses the format. A result is written as .nc (NetCDF-4), .zarr,
        .csv or .mat (MATLAB), and a scene as .toml or .glb (binary glTF). An existing file is
        replaced only on success.

    Raises
    ------
    ScatterkitError
        If the suffix is unknown, or the file cannot be written.

    Notes
    -----
    A lazy (Dask) result is computed and written to .zarr chunk by chunk. Saving it again after an
    interruption computes only the chunks that are missing.

    Examples
    --------
    >>> point = sk.create("point", rcs=2)
    >>> sk.save(point, "point.toml")
    >>> result = sk.simulate(sk.load("point.toml"), sk.Sweep.monostatic(10e9, 90, 0))
    >>> sk.save(result, "point.csv")
    >>> sk.open_result("point.csv").identical(result)
    True
    """
    if isinstance(result, Target | Part):
        save_scene(as_scene(result), path, {})
    else:
        save_result(result, path)


def save_scene(scene: Scene, path: PathLike, sweep: dict[str, Any]) -> None:
    """Write a scene as TOML or binary glTF.

    ``sweep`` holds the keys of the file's [sweep] table, and may be empty. Only TOML stores it.
    """
    from ._meshes.glb_writer import write_glb

    suffix = Path(path).suffix
    if suffix.casefold() not in SCENE_SUFFIXES:
        with located(path):
            raise unknown("format for a scene:", suffix, SCENE_SUFFIXES)
    # The files that the scene names are written relative to its destination, not to the draft.
    token = WRITING.set(Path(path))
    try:
        with replacing(path) as draft, located(path):
            if suffix.casefold() == ".toml":
                _write_toml(scene, draft, sweep)
            else:
                write_glb(scene, draft)
    finally:
        WRITING.reset(token)


def _part_table(part: Part) -> dict[str, Any]:
    """Return the TOML table of a part: its name, its settings, its pose and its own parts.

    Angles are in degrees and the position is in metres. Each is left out if it is zero.
    """
    settings, children = describe_part(part)
    angles = dict(zip(("roll", "pitch", "yaw"), part.pose.euler, strict=True))
    table: dict[str, Any] = {"name": part.name} if part.name else {}
    table |= settings
    table |= {key: angle for key, angle in angles.items() if angle}
    if part.pose.position.any():
        table["position"] = part.pose.position.tolist()
    if children:
        table["part"] = [_part_table(child) for child in children]
    return table


def _write_toml(scene: Scene, path: Path, sweep: dict[str, Any]) -> None:
    """Write a scene as TOML, with a [sweep] table unless ``sweep`` is empty."""
    import tomli_w

    table = {"format": SCENE_FORMAT} | _part_table(Part(scene))
    if sweep:
        table["sweep"] = {
            key: saved_name(value) if isinstance(value, Path) else value
            for key, value in sweep.items()
        }
    with path.open("wb") as file:
        tomli_w.dump(table, file)
