"""Files that are no scene, but that a plugin can describe."""

from pathlib import Path
from typing import Any

from .._errors import ScatterkitError
from .._model.scene import Scene
from .._registry.sketch import Sketch


def stand_in(path: Path, sketches: list[Sketch], options: dict[str, Any]) -> Scene | None:
    """What is drawn for such a file. Options that only a scene could heed are then refused."""
    scene = next((sketch.scene for sketch in sketches if sketch.scene), None)
    for key, value in options.items():
        if scene and value is not None and key not in ("frequency", "time"):
            flag = "--" + key.replace("_", "-")
            raise ScatterkitError(f"{path}: it is no scene, so {flag} has no meaning for it")
    return scene
