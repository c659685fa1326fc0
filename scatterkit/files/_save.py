"""Saving a result or a scene."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import located, unknown
from .._model.scene import Part, Scene, Target, as_scene
from ._atomic import PathLike, replacing
from ._results.formats import save_result
from ._scenes.description import describe_part
from ._scenes.named_files import WRITING
from ._scenes.toml import SCENE_FORMAT

if TYPE_CHECKING:
    import xarray as xr


def save(result: "xr.Dataset | Target | Part", path: PathLike) -> None:
    """Write a result as .nc, .zarr, .csv or .mat, or a scene as .toml or .glb.

    An existing file is replaced only on success. A lazy result goes to .zarr chunk by chunk, and
    saving it again after an interruption computes only what is missing.
    """
    if not isinstance(result, Target | Part):
        save_result(result, path)
        return
    from ._meshes.glb_writer import write_glb

    writers = {".toml": _write_toml, ".glb": write_glb}
    with located(path):
        if Path(path).suffix.casefold() not in writers:
            raise unknown("format for a scene:", Path(path).suffix, writers)
    token = WRITING.set(Path(path))
    try:
        with replacing(path) as draft, located(path):
            writers[draft.suffix.casefold()](as_scene(result), draft)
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


def _write_toml(scene: Scene, path: Path) -> None:
    import tomli_w

    with path.open("wb") as file:
        tomli_w.dump({"format": SCENE_FORMAT} | _table(Part(scene)), file)
