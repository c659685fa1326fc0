"""The paths of parts in nested scenes, and the parts that ``per_part`` keeps apart in a result.

A user names a part by the names that lead to it, as in "car/wheel". Internally its path is the
index of the part at each level.

A part's full name has the name at every level. Its label, which results show, leaves out the groups
that the user did not name, unless that would make it ambiguous.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from .._errors import ScatterkitError, brief, unknown
from .scene import Part, Scene, has_jitter

Path = tuple[int, ...]  # indices into `Scene.parts`, the outermost first


def _named_paths(scene: Scene) -> Iterator[tuple[Path, str, str]]:
    """Yield the path, full name and short name of each part at every depth.

    The short name leaves out the groups to which the user gave no name.
    """
    for index, (name, part) in enumerate(zip(scene.names, scene.parts, strict=True)):
        yield (index,), name, name
        if isinstance(part.scatterer, Scene):
            for inner_path, inner_full, inner_short in _named_paths(part.scatterer):
                short = f"{name}/{inner_short}" if part.name else inner_short
                yield (index, *inner_path), f"{name}/{inner_full}", short


def _name_tables(scene: Scene) -> tuple[dict[Path, str], dict[str, list[Path]]]:
    """Return the label of each path, and the paths to which each label or full name refers."""
    if "names" not in scene._cache:
        named_paths = list(_named_paths(scene))
        uses = Counter(name for _, full, short in named_paths for name in {full, short})
        label_by_path = {}
        paths_by_name = defaultdict[str, list[Path]](list)
        for path, full, short in named_paths:
            label = short if uses[short] == 1 else full
            label_by_path[path] = label
            for name in {full, label}:
                paths_by_name[name].append(path)
        scene._cache["names"] = label_by_path, dict(paths_by_name)
    return scene._cache["names"]


def labels(scene: Scene) -> dict[Path, str]:
    """Return a label for each part at every depth, without unnamed groups if that is unique."""
    label_by_path, _ = _name_tables(scene)
    return label_by_path


def path_to(scene: Scene, name: object) -> Path:
    """Return the path of the part that has a label or a full name, such as "car/wheel"."""
    label_by_path, paths_by_name = _name_tables(scene)
    if not isinstance(name, str):
        raise ScatterkitError(f"expected the name of a part, got {brief(name)}")
    if name not in paths_by_name:
        raise unknown("part", name, label_by_path.values())
    if len(paths_by_name[name]) > 1:
        raise ScatterkitError(f"two parts have the path {name!r}; rename the one with a slash")
    return paths_by_name[name][0]


def parts_along(scene: Scene, path: Path) -> list[Part]:
    """Return the groups that a path passes through, the outermost first, and then its own part."""
    part = scene.parts[path[0]]
    if len(path) == 1:
        return [part]
    return [part, *parts_along(part.scatterer, path[1:])]  # type: ignore[arg-type]


def per_part_paths(scene: Scene, every: bool) -> Iterator[Path]:
    """Yield the paths of the parts that get a row each in a result with ``per_part``.

    With ``every``, each group that can be divided is; otherwise only mere containers are. A group
    cannot be divided if its parts are traced together, or if jitter moves it as a whole.
    """
    for index, part in enumerate(scene.parts):
        group = part.scatterer
        if (
            isinstance(group, Scene)
            and group.interactions != "full"
            and not has_jitter(scene)
            and (every or _is_mere_container(scene, part, group))
        ):
            inner_paths = [(index, *path) for path in per_part_paths(group, every)]
            # A group with only one row is entered just if that gives the row a name.
            gains_a_name = group.parts[0].name and not part.name
            if len(inner_paths) > 1 or gains_a_name:
                yield from inner_paths
                continue
        yield (index,)


def _is_mere_container(scene: Scene, part: Part, group: Scene) -> bool:
    """Return whether one row for ``group``, which ``part`` places in ``scene``, would be useless.

    That is so if it is the scene's only part, or if it has no name while all its parts have one.
    """
    if len(scene.parts) == 1:
        return True
    return not part.name and all(member.name for member in group.parts)
