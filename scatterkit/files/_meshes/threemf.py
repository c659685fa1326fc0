"""Reading 3MF (3D Manufacturing Format) files, with the production extension.

A 3MF file is a ZIP package. Its members, which the format calls parts, include one or more models
in XML. A model defines objects, each a mesh or a list of components that place other objects. The
"build" of the main model lists the items that make up the scene.

trimesh is not used here, because it renames instances and ignores required extensions. lib3mf
refuses packages that other programs open, such as those with no list of content types.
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
from .nodes import (
    MAX_FILE_BYTES,
    MAX_NODE_DEPTH,
    Floats,
    Node,
    Submesh,
    parse_numbers,
    submeshes_from_polygons,
)

_METRES_PER_UNIT = {
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "inch": 0.0254,
    "foot": 0.3048,
    "meter": 1.0,
}
# The XML namespaces of the extensions that a model may require.
_PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
_OTHER_SUPPORTED = re.compile(
    r"http://schemas.microsoft.com/3dmanufacturing/(core|material|trianglesets)/.*"
)
# The tags of shapes that are not plain triangle meshes.
_UNSUPPORTED_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")
# Slicers store holes and modifiers as ordinary meshes, and say so only in their .config members.
_SLICER_VOLUME = re.compile(
    r'(?<=")(NegativeVolume|ParameterModifier|Support(Blocker|Enforcer)'
    r'|(negative|modifier)_part|support_(blocker|enforcer))(?=")'
)
# The most uses of objects in one file. Nested components can multiply them without bound.
_MAX_INSTANCES = 10**6
_MEMORY_PER_BYTE = 20  # an estimate of the memory that one byte of XML takes once it is parsed


class _XmlModel(NamedTuple):
    """One parsed model of a package."""

    root: Any  # its <model> element
    unit: float  # the length of one unit of its coordinates, in metres
    resources: dict[tuple[str, str], Any]  # the elements of its objects and materials by (tag, id)


def read_3mf(path: Path) -> tuple[Node, float]:
    """Return the root node of a 3MF file, and the unit of its coordinates in metres."""
    from lxml import etree

    data = read_bytes(path, MAX_FILE_BYTES)
    try:
        return _PackageReader(zipfile.ZipFile(io.BytesIO(data)), path).read()
    except (zipfile.BadZipFile, zlib.error, etree.Error, EOFError, OSError, RuntimeError) as error:
        raise ScatterkitError(f"it is cut short or damaged, or is no 3MF file ({error})") from error
    except (LookupError, ValueError, TypeError, OverflowError) as error:
        raise ScatterkitError(
            f"it is not valid 3MF: a value is missing or bad ({error})"
        ) from error


def _tag(element: Any) -> str:
    """Return the tag of an XML element without its namespace."""
    return str(element.tag).rpartition("}")[2]


def _normalised(member: str) -> str:
    """Return the name of a package's member in the one spelling by which it is looked up."""
    return unquote(member).replace("\\", "/").lstrip("/").casefold()


def _parse_transform(text: str | None) -> Floats:
    """Return the 4x4 matrix of a "transform" attribute, or the identity if there is none.

    The attribute has twelve numbers: the images of the three axes, and then the translation.
    """
    matrix = np.eye(4)
    if not text or not text.strip():
        return matrix
    values = parse_numbers(text.split())
    if len(values) != 12 or not np.isfinite(values).all():
        raise ScatterkitError(f"the transform {brief(text)} is not twelve numbers")
    matrix[:3] = values.reshape(4, 3).T
    return matrix


class _PackageReader:
    """Converts the models in one 3MF archive to nodes. Members go by their normalised names."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        unpacked_bytes = sum(entry.file_size for entry in archive.infolist())
        require_memory(
            _MEMORY_PER_BYTE * unpacked_bytes, "its unpacked content", "Export a coarser mesh."
        )
        self._archive = archive
        self._path = path
        self._instance_count = 0
        self._archive_names = {_normalised(name): name for name in archive.namelist()}
        self._models: dict[str, _XmlModel] = {}
        self._submesh_cache: dict[tuple[str, str], list[Submesh]] = {}  # by member and object id

    def read(self) -> tuple[Node, float]:
        """Return a node that holds the main model's build items, and its unit in metres."""
        member = self._main_member()
        model = self._model(member)
        self._refuse_slicer_volumes()
        items = model.root.iterfind("{*}build/{*}item")
        children = [self._instance(item, member, depth=1) for item in items]
        return Node(None, children=children), model.unit

    def _main_member(self) -> str:
        """Return the main model's member: the one that the package names, or else the usual one."""
        if "_rels/.rels" in self._archive_names:
            for relationship in self._parse_xml("_rels/.rels"):
                if relationship.get("Type", "").endswith("/3dmodel"):
                    return _normalised(relationship.get("Target"))
        return _normalised("3D/3dmodel.model")

    def _refuse_slicer_volumes(self) -> None:
        """Refuse a slicer's project in which some meshes are holes or modifiers, and not solids."""
        for name in self._archive_names.values():
            if not name.endswith(".config"):
                continue
            settings = self._archive.read(name).decode(errors="replace")
            if volume := _SLICER_VOLUME.search(settings):
                raise ScatterkitError(
                    f"it has a slicer's {volume[0]}, which is not read; delete it"
                )

    def _parse_xml(self, member: str) -> Any:
        """Return the root element of a member. Entities are not expanded, nor URLs fetched."""
        from lxml import etree

        if member not in self._archive_names:
            raise ScatterkitError(f"it is damaged: it lacks the part {brief(member)}")
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
        return etree.fromstring(self._archive.read(self._archive_names[member]).lstrip(), parser)

    def _model(self, member: str) -> _XmlModel:
        """Return the model in a member, which is parsed only once."""
        if member not in self._models:
            self._models[member] = _index_model(self._parse_xml(member))
        return self._models[member]

    def _instance(self, reference: Any, parent_member: str, depth: int) -> Node:
        """Return the node for one use of an object, with the object's components as its children.

        Parameters
        ----------
        reference : lxml element
            The <item> or <component> that names and places the object.
        parent_member : str
            The member that holds the reference. With the production extension the object may be in
            another, which may have another unit.
        depth : int
            How deeply the reference is nested, from 1 for an item.
        """
        self._instance_count += 1
        if depth > MAX_NODE_DEPTH or self._instance_count > _MAX_INSTANCES:
            raise ScatterkitError("an object contains itself, or there are over a million")
        member = _normalised(reference.get(f"{{{_PRODUCTION}}}path", parent_member))
        object_id = reference.attrib["objectid"]
        model = self._model(member)
        definition = model.resources.get(("object", object_id))
        if definition is None:
            raise ScatterkitError(
                f"it refers to the object {brief(object_id)}, which does not exist"
            )
        matrix = _parse_transform(reference.get("transform"))
        matrix[:3, :3] *= model.unit / self._model(parent_member).unit
        name = definition.get("name") or object_id
        part_numbers = (reference.get("partnumber"), definition.get("partnumber"))
        node = Node(name, matrix, aliases=tuple(filter(None, part_numbers)), is_assembly=True)
        if (member, object_id) not in self._submesh_cache:
            with located(f"object {name!r}"):
                self._submesh_cache[member, object_id] = self._submeshes(definition, model)
        node.submeshes = self._submesh_cache[member, object_id]
        for component in definition.iterfind("{*}components/{*}component"):
            node.children.append(self._instance(component, member, depth + 1))
        return node

    def _submeshes(self, definition: Any, model: _XmlModel) -> list[Submesh]:
        """Return the triangles of a model's <object> element, as one submesh for each material."""
        for element in (*definition, *definition.iterfind("{*}mesh/*")):
            if _tag(element) in _UNSUPPORTED_SHAPES:
                raise ScatterkitError(
                    f"it is a {_tag(element)}, which is not read; export it as a mesh"
                )
        object_type = definition.get("type")
        if object_type in ("other", "support", "solidsupport"):
            name = definition.get("name") or definition.get("id")
            warn_input(
                f"{self._path}: object {name!r} is of the type {object_type!r}, and is left out"
            )
            return []

        vertices = definition.iterfind("{*}mesh/{*}vertices/{*}vertex")
        coordinates = [vertex.attrib[axis] for vertex in vertices for axis in "xyz"]
        points = parse_numbers(coordinates).reshape(-1, 3)

        material_name = cache(partial(_material_name, model))
        # "pid" is the id of a group of properties, such as materials, and "pindex" is an entry in
        # it. A triangle may override them with its own "pid" and "p1".
        default_group = definition.get("pid")
        default_index = definition.get("pindex")
        corners_by_material: dict[str, list[str]] = {}
        for triangle in definition.iterfind("{*}mesh/{*}triangles/{*}triangle"):
            group = triangle.get("pid", default_group)
            index = triangle.get("p1", default_index)
            corners = corners_by_material.setdefault(material_name(group, index), [])
            corners.extend(triangle.attrib[key] for key in ("v1", "v2", "v3"))

        submeshes = []
        for material, corners in corners_by_material.items():
            sizes = [3] * (len(corners) // 3)
            submeshes += submeshes_from_polygons(points, list(map(int, corners)), sizes, material)
        return submeshes


def _index_model(root: Any) -> _XmlModel:
    """Check the extensions and the unit of a <model> element, and index its resources."""
    for prefix in root.get("requiredextensions", "").split():
        namespace = root.nsmap.get(prefix, prefix)
        if namespace != _PRODUCTION and not _OTHER_SUPPORTED.match(namespace):
            raise ScatterkitError(
                f"it needs the extension {prefix} ({namespace}), which is not read"
            )
    unit = root.get("unit", "millimeter").strip().casefold()
    if unit not in _METRES_PER_UNIT:
        raise unknown("unit", unit, _METRES_PER_UNIT)
    resources: dict[tuple[str, str], Any] = {}
    for element in root.iterfind("{*}resources/*"):
        key = (_tag(element), element.get("id"))
        if key not in resources:
            resources[key] = element
        elif _tag(element) == "object":
            raise ScatterkitError(f"it is damaged: two objects have the id {element.get('id')}")
    return _XmlModel(root, _METRES_PER_UNIT[unit], resources)


def _material_name(model: _XmlModel, group: str, index: str | None) -> str:
    """Return the name of a triangle's base material, or "" if it has only a colour or nothing.

    ``group`` is the id of the triangle's property group, and ``index`` is its entry in that group.
    A <multiproperties> group stacks layers of other groups, and only the first can be a material.
    """
    layered = _property_entry(model, "multiproperties", group, index)
    if layered is not None:
        group = model.resources["multiproperties", group].attrib["pids"].split()[0]
        index = layered.attrib["pindices"].split()[0]
    base = _property_entry(model, "basematerials", group, index)
    return "" if base is None else base.get("name", "")


def _property_entry(model: _XmlModel, tag: str, group: str, index: str | None) -> Any:
    """Return an entry of the property group with a tag and an id, or None if there is no group."""
    entries = model.resources.get((tag, group))
    if entries is None:
        return None
    position = int(index or 0)
    if not 0 <= position < len(entries):
        raise ScatterkitError(f"it is damaged: {tag} {group} has no entry {index}")
    return entries[position]
