"""3MF, with its production extension.

trimesh renames instances and ignores required extensions. lib3mf refuses packages that other
programs open, such as those with no list of content types.
"""

import io
import re
import zipfile
import zlib
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from ..._errors import ScatterkitError, brief, located, unknown, warn_input
from ...runtime._memory import require_memory
from .._text import read_bytes
from .nodes import MOST_BYTES, MOST_LEVELS, Floats, Node, Piece, numbers, piece_of

_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254}
_METRES |= {"foot": 0.3048, "meter": 1.0}
_PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
_READ = re.compile(r"http://schemas.microsoft.com/3dmanufacturing/(core|material|trianglesets)/.*")
_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")  # of other extensions
_NO_PART = re.compile(
    r'(?<=")(NegativeVolume|ParameterModifier|Support(Blocker|Enforcer)'
    r'|(negative|modifier)_part|support_(blocker|enforcer))(?=")'
)
_MOST_OBJECTS = 10**6


class _Model(NamedTuple):
    """One part of the package."""

    root: Any
    metres: float
    resources: dict[tuple[str, str], Any]  # by their tag and id


def read_3mf(path: Path) -> tuple[Node, float]:
    """The objects, and the metres in one of their units."""
    from lxml import etree

    data = read_bytes(path, MOST_BYTES)
    try:
        return _Package(zipfile.ZipFile(io.BytesIO(data)), path).root()
    except (zipfile.BadZipFile, zlib.error, etree.Error, EOFError, OSError, RuntimeError) as error:
        raise ScatterkitError(f"it is cut short or damaged, or is no 3MF file ({error})") from error
    except (LookupError, ValueError, TypeError, OverflowError) as error:
        raise ScatterkitError(
            f"it is not valid 3MF: a value is missing or bad ({error})"
        ) from error


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _key(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").casefold()


def _matrix(text: str | None) -> Floats:
    matrix = np.eye(4)
    if text and text.strip():
        values = numbers(text.split())
        matrix[:3] = values.reshape(4, 3).T if len(values) == 12 else np.nan
    if not np.isfinite(matrix).all():
        raise ScatterkitError(f"the transform {brief(text)} is not twelve numbers")
    return matrix


class _Package:
    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        require_memory(20 * unpacked, "its unpacked content", "Export a coarser mesh.")
        self._archive, self._path, self._count = archive, path, 0
        self._names = {_key(name): name for name in archive.namelist()}
        self._models: dict[str, _Model] = {}
        self._meshes: dict[tuple[str, str], list[Piece]] = {}

    def root(self) -> tuple[Node, float]:
        links = self._xml("_rels/.rels") if "_rels/.rels" in self._names else ()
        targets = (
            link.get("Target") for link in links if link.get("Type", "").endswith("/3dmodel")
        )
        model = self._model(start := _key(next(targets, "3D/3dmodel.model")))
        for name in (name for name in self._names.values() if name.endswith(".config")):
            if volume := _NO_PART.search(self._archive.read(name).decode(errors="replace")):
                raise ScatterkitError(
                    f"it has a slicer's {volume[0]}, which is not read; delete it"
                )
        items = model.root.iterfind("{*}build/{*}item")
        return Node(None, children=[self._placed(item, start, 1) for item in items]), model.metres

    def _xml(self, part: str) -> Any:
        from lxml import etree

        if part not in self._names:
            raise ScatterkitError(f"it is damaged: it lacks the part {brief(part)}")
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
        return etree.fromstring(self._archive.read(self._names[part]).lstrip(), parser)

    def _model(self, part: str) -> _Model:
        if part not in self._models:
            root = self._xml(part)
            for prefix in root.get("requiredextensions", "").split():
                if (name := root.nsmap.get(prefix, prefix)) != _PRODUCTION and not _READ.match(
                    name
                ):
                    raise ScatterkitError(
                        f"it needs the extension {prefix} ({name}), which is not read"
                    )
            if (unit := root.get("unit", "millimeter").strip().casefold()) not in _METRES:
                raise unknown("unit", unit, _METRES)
            resources: dict[tuple[str, str], Any] = {}
            for each in root.iterfind("{*}resources/*"):
                if (
                    resources.setdefault((_tag(each), each.get("id")), each) is not each
                    and _tag(each) == "object"
                ):
                    raise ScatterkitError(
                        f"it is damaged: two objects have the id {each.get('id')}"
                    )
            self._models[part] = _Model(root, _METRES[unit], resources)
        return self._models[part]

    def _placed(self, use: Any, home: str, level: int) -> Node:
        """An item or a component in the part ``home``."""
        self._count += 1
        if level > MOST_LEVELS or self._count > _MOST_OBJECTS:
            raise ScatterkitError("an object contains itself, or there are over a million")
        part, number = _key(use.get(f"{{{_PRODUCTION}}}path", home)), use.attrib["objectid"]
        model = self._model(part)
        if (entry := model.resources.get(("object", number))) is None:
            raise ScatterkitError(f"it refers to the object {brief(number)}, which does not exist")
        scale = model.metres / self._model(home).metres
        node = Node(entry.get("name") or number, _matrix(use.get("transform")))
        node.matrix[:3, :3] *= scale
        node.aliases = tuple(filter(None, (use.get("partnumber"), entry.get("partnumber"))))
        if (part, number) not in self._meshes:
            with located(f"object {node.name!r}"):
                self._meshes[part, number] = self._pieces(entry, model)
        node.pieces, node.is_whole = self._meshes[part, number], True
        for component in entry.iterfind("{*}components/{*}component"):
            node.children.append(self._placed(component, part, level + 1))
        return node

    def _pieces(self, entry: Any, model: _Model) -> list[Piece]:
        for each in (*entry, *entry.iterfind("{*}mesh/*")):
            if _tag(each) in _SHAPES:
                raise ScatterkitError(
                    f"it is a {_tag(each)}, which is not read; export it as a mesh"
                )
        if (kind := entry.get("type")) in ("other", "support", "solidsupport"):
            name = entry.get("name") or entry.get("id")
            warn_input(f"{self._path}: object {name!r} is of the type {kind!r}, and is left out")
            return []
        vertices = entry.iterfind("{*}mesh/{*}vertices/{*}vertex")
        points = numbers([each.attrib[axis] for each in vertices for axis in "xyz"]).reshape(-1, 3)
        material, by_name = cache(partial(_material, model)), dict[str, list[str]]()
        for each in entry.iterfind("{*}mesh/{*}triangles/{*}triangle"):
            name = material(each.get("pid", entry.get("pid")), each.get("p1", entry.get("pindex")))
            by_name.setdefault(name, []).extend(each.attrib[key] for key in ("v1", "v2", "v3"))
        return [
            piece
            for name, corners in by_name.items()
            for piece in piece_of(points, list(map(int, corners)), [3] * (len(corners) // 3), name)
        ]


def _material(model: _Model, group: str, index: str | None) -> str:
    """Of several layers of properties, only the first can be a material."""
    for kind in ("multiproperties", "basematerials"):
        if (entries := model.resources.get((kind, group))) is not None:
            if not 0 <= int(index or 0) < len(entries):
                raise ScatterkitError(f"it is damaged: {kind} {group} has no entry {index}")
            if kind == "basematerials":
                return entries[int(index or 0)].get("name", "")
            group = entries.attrib["pids"].split()[0]
            index = entries[int(index or 0)].attrib["pindices"].split()[0]
    return ""
