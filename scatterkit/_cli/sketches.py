"""Support in ``check`` and ``show`` for files that are not scenes, such as a chamber's.

A plugin describes such a file with a `Sketch` that carries a scene to draw in its place.
"""

from pathlib import Path
from typing import Any

from .._errors import ScatterkitError
from .._model.scene import Scene
from .._registry.sketch import Sketch


def substitute_scene(path: Path, sketches: list[Sketch], options: dict[str, Any]) -> Scene | None:
    """Return the scene that a plugin supplies for a file, or None if the file is itself a scene.

    If there is a substitute, any option but --frequency and --time is refused, because the others
    apply only to real scene files.
    """
    scene = next((sketch.scene for sketch in sketches if sketch.scene), None)
    if not scene:
        return None
    for key, value in options.items():
        if value is not None and key not in ("frequency", "time"):
            flag = "--" + key.replace("_", "-")
            raise ScatterkitError(f"{path}: it is no scene, so {flag} has no meaning for it")
    return scene
