"""Saving a result or a scene."""

import functools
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

SCENE_SUFFIXES = (".toml", ".glb")


def save(result: "xr.Dataset | Target | Part", path: PathLike) -> None:
    """Write a result as .nc, .zarr, .csv or .mat, or a scene as .toml or .glb.

    An existing file is replaced only on success. A lazy result goes to .zarr chunk by chunk, and
    saving it again after an interruption computes only what is missing.
    """
    if not isinstance(result, Target | Part):
        save_result(result, path)
    else:
        save_scene(as_scene(result), path, {})


def save_scene(scene: Scene, path: PathLike, sweep: dict[str, Any]) -> None:
    """Only TOML holds the table of a ``sweep``."""
    from ._meshes.glb_writer import write_glb

    both: tuple[Any, ...] = functools.partial(_write_toml, sweep), write_glb
    writers = dict(zip(SCENE_SUFFIXES, both, strict=True))
    with located(path):
        if Path(path).suffix.casefold() not in writers:
            raise unknown("format for a scene:", Path(path).suffix, writers)
    token = WRITING.set(Path(path))
    try:
        with replacing(path) as draft, located(path):
            writers[draft.suffix.casefold()](scene, draft)
    finally:
        WRITING.reset(token)


def _table(part: Part) -> dict[str, Any]:
    keys, inner = describe_part(part)
    placing = dict(zip(("roll", "pitch", "yaw"), part.pose.euler, strict=True))
    table: dict[str, Any] = {"name": part.name} if part.name else {}
    table |= keys | {key: angle for key, angle in placing.items() if angle}
    if part.pose.position.any():
        table["position"] = part.pose.position.tolist()
    if inner:
        table["part"] = [_table(each) for each in inner]
    return table


def _write_toml(sweep: dict[str, Any], scene: Scene, path: Path) -> None:
    import tomli_w

    table = {"format": SCENE_FORMAT} | _table(Part(scene))
    if sweep:
        table["sweep"] = {k: saved_name(v) if isinstance(v, Path) else v for k, v in sweep.items()}
    with path.open("wb") as file:
        tomli_w.dump(table, file)
