"""Finding a part by its path of names, as "car/wheel"."""

from collections import defaultdict
from collections.abc import Iterator

from .._errors import ScatterkitError, brief, unknown
from .scene import Scene

Path = tuple[int, ...]


def _paths(scene: Scene) -> Iterator[tuple[str, Path]]:
    for index, (name, part) in enumerate(zip(scene.names, scene.parts, strict=True)):
        yield name, (index,)
        if isinstance(part.scatterer, Scene):
            yield from ((f"{name}/{rest}", (index, *on)) for rest, on in _paths(part.scatterer))


def path_to(scene: Scene, name: object) -> Path:
    if "paths" not in scene._memo:
        known = defaultdict[str, list[Path]](list)
        for each, path in _paths(scene):
            known[each].append(path)
        scene._memo["paths"] = dict(known)
    if not isinstance(name, str):
        raise ScatterkitError(f"expected the name of a part, got {brief(name)}")
    if name not in scene._memo["paths"]:
        raise unknown("part", name, scene._memo["paths"])
    first, *others = scene._memo["paths"][name]
    if others:
        raise ScatterkitError(f"two parts have the path {name!r}; rename the one with a slash")
    return first
