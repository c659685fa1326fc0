"""Finding a part by its path of names, as "car/wheel", and listing those that `per_part` holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from .._errors import ScatterkitError, brief, unknown
from .scene import Part, Scene, is_shaken

Path = tuple[int, ...]


def _paths(scene: Scene) -> Iterator[tuple[Path, str, str]]:
    """Each with its full name, and that without the groups that have no name."""
    for index, (name, part) in enumerate(zip(scene.names, scene.parts, strict=True)):
        yield (index,), name, name
        if isinstance(part.scatterer, Scene):
            for on, full, short in _paths(part.scatterer):
                yield (index, *on), f"{name}/{full}", f"{name}/{short}" if part.name else short


def labels(scene: Scene) -> dict[Path, str]:
    """Of the parts at every depth. A group with no name is left out where that is unambiguous."""
    if "labels" not in scene._memo:
        found, known = list(_paths(scene)), defaultdict[str, list[Path]](list)
        uses = Counter(name for _, *names in found for name in {*names})
        chosen = {path: short if uses[short] == 1 else full for path, full, short in found}
        for path, full, _ in found:
            for name in {full, chosen[path]}:
                known[name].append(path)
        scene._memo["paths"], scene._memo["labels"] = dict(known), chosen
    return scene._memo["labels"]


def path_to(scene: Scene, name: object) -> Path:
    known = labels(scene).values()
    if not isinstance(name, str):
        raise ScatterkitError(f"expected the name of a part, got {brief(name)}")
    if name not in scene._memo["paths"]:
        raise unknown("part", name, known)
    first, *others = scene._memo["paths"][name]
    if others:
        raise ScatterkitError(f"two parts have the path {name!r}; rename the one with a slash")
    return first


def parts_along(scene: Scene, path: Path) -> list[Part]:
    part = scene.parts[path[0]]
    return [part, *(parts_along(part.scatterer, path[1:]) if path[1:] else ())]  # type: ignore[arg-type]


def rows_of(scene: Scene, every: bool) -> Iterator[Path]:
    """The parts that are kept apart. Unless ``every`` group is entered, only mere holders are."""
    for index, part in enumerate(scene.parts):
        inner = part.scatterer
        if (
            isinstance(inner, Scene)
            and inner.interactions != "full"
            and not is_shaken(scene)
            and (every or _only_holds(scene, part, inner))
        ):
            rows = [(index, *rest) for rest in rows_of(inner, every)]
            if len(rows) > 1 or (inner.parts[0].name and not part.name):
                yield from rows
                continue
        yield (index,)


def _only_holds(scene: Scene, part: Part, inner: Scene) -> bool:
    """A row for it would be the whole result, or would lose its parts' names for none."""
    return len(scene.parts) == 1 or (not part.name and all(each.name for each in inner.parts))
