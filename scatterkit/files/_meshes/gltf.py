"""Reading a glTF or GLB file into a tree of nodes, with its custom properties as annotations.

`gltf_data` describes the document and its accessors, `gltf_primitives` the primitives, morph
targets and skins, and `nodes` the tree that is built. TRS is a translation, a rotation and a scale.
GPU instances are copies of one node's mesh, each with a TRS of its own.
"""

import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..._errors import ScatterkitError, located, warn_input
from ..._model.keyframes import Curve
from .annotations import custom_properties
from .gltf_animation import read_curves
from .gltf_data import GltfDocument
from .gltf_primitives import DRACO, Primitive
from .gltf_transforms import IDENTITY_TRS, node_transform, trs_matrices
from .nodes import MAX_NODE_DEPTH, Floats, Node, Submesh

_INSTANCING = "EXT_mesh_gpu_instancing"
_VISIBILITY = "KHR_node_visibility"
_SUPPORTED_EXTENSIONS = (
    DRACO,
    _INSTANCING,
    _VISIBILITY,
    "KHR_mesh_quantization",
    "KHR_animation_pointer",
)
# Extensions that change only how a file looks, and not its geometry, can safely be skipped.
_APPEARANCE_EXTENSION = re.compile(
    r"[A-Z0-9]+_(materials?|textures?|lights?|techniques?|xmp)(_(?!displace)\w+)?"
)


def read_gltf(path: Path) -> Node:
    """Return the root node of a .gltf or .glb file, in its own axes."""
    try:
        return read_node_tree(GltfDocument(path))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ScatterkitError(f"it is not valid glTF: {cause}") from error


def read_node_tree(document: GltfDocument) -> Node:
    """Return the root node of a document, or refuse it if it needs an unsupported extension."""
    for name in document.json.get("extensionsRequired", []):
        if name not in _SUPPORTED_EXTENSIONS and not _APPEARANCE_EXTENSION.fullmatch(name):
            raise ScatterkitError(
                f"it needs the extension {name}, which is not read; export without it"
            )
    return _NodeReader(document).root()


class _NodeReader:
    """Converts the nodes of one glTF document, which are known by their indices, to `Node`s."""

    def __init__(self, document: GltfDocument) -> None:
        self._document = document
        self._submesh_cache: dict[tuple[Any, ...], list[Submesh]] = {}  # shared by instances
        self._visited: set[int] = set()
        self._curves = read_curves(document)
        self._parents = {
            child: index
            for index, entry in enumerate(document.json.get("nodes", []))
            for child in entry.get("children", [])
        }

    def root(self) -> Node:
        """Return a node that holds the default scene, or all top-level nodes if there is none."""
        content = self._document.json
        if content.get("scenes"):
            scene = self._document.item("scenes", content.get("scene", 0))
            if "scene" not in content and len(content["scenes"]) > 1:
                count = len(content["scenes"])
                warn_input(f"the file has {count} scenes and names none; the first is read")
        else:
            indices = range(len(content.get("nodes", [])))
            scene = {"nodes": [index for index in indices if index not in self._parents]}
        children = []
        for index in scene.get("nodes", []):
            children += self._read_node(index, depth=1, is_hidden=False)
        keys = custom_properties(content) | custom_properties(scene)
        return Node(None, keys=keys, children=children)

    def _read_node(self, index: int, depth: int, is_hidden: bool) -> list[Node]:
        """Read a glTF node with its descendants. It gives several nodes if it has GPU instances.

        ``depth`` is 1 at the top of the scene, and ``is_hidden`` says that an ancestor is hidden.
        """
        entry = self._document.item("nodes", index)
        if index in self._visited:
            raise ScatterkitError(f"node {index} has two parents or contains itself")
        if depth > MAX_NODE_DEPTH:
            raise ScatterkitError(f"its objects nest more than {MAX_NODE_DEPTH} deep")
        self._visited.add(index)
        extensions = entry.get("extensions", {})
        is_hidden = is_hidden or not extensions.get(_VISIBILITY, {}).get("visible", True)

        name = str(entry["name"]) if entry.get("name") else None
        node = Node(name, keys=custom_properties(entry), is_hidden=is_hidden)
        with located(f"object {name or index!r}"):
            node.matrix, node.keyframes = node_transform(entry, self._curves.get(index, {}))
            if not np.isfinite(node.matrix).all():
                raise ScatterkitError("its transform is not finite")
            if "mesh" in entry:
                mesh = self._document.item("meshes", entry["mesh"])
                node.keys = custom_properties(mesh) | node.keys
                node.mesh_name = str(mesh.get("name", ""))
                if not is_hidden:
                    node.submeshes = self._submeshes(index, entry, mesh)
        if is_hidden:  # it keeps its name, which an annotation file may use
            node.keys = {}

        for child_index in entry.get("children", []):
            node.children += self._read_node(child_index, depth + 1, is_hidden)
        # Some optimisers move an object's mesh to a child that has no name. Such children are the
        # object's own components, so its annotations must apply to them.
        if "mesh" not in entry and node.children:
            node.is_assembly = all(map(_is_anonymous_leaf, node.children))
        if instancing := extensions.get(_INSTANCING):
            return self._expand_instances(node, instancing)
        return [node]

    def _expand_instances(self, node: Node, instancing: dict[str, Any]) -> list[Node]:
        """Return the nodes that replace one with GPU instances, given its extension's JSON object.

        Each instance is a copy of the node's mesh and keys. The node's children are not copied, and
        go under a node of their own. If the node is animated, one parent moves all of these.
        """
        accessors = {key.casefold(): index for key, index in instancing["attributes"].items()}
        trs = {
            key: self._document.accessor(accessors[key]) if key in accessors else default
            for key, default in IDENTITY_TRS.items()
        }
        nodes = [Node(node.name, node.matrix, children=node.children)]
        for matrix in trs_matrices(**trs):
            instance = attrs.evolve(
                node, matrix=node.matrix @ matrix, keys=dict(node.keys), children=[], keyframes=None
            )
            nodes.append(instance)
        if node.keyframes:
            return [Node(node.name, children=nodes, keyframes=node.keyframes)]
        return nodes

    def _submeshes(self, index: int, entry: dict[str, Any], mesh: dict[str, Any]) -> list[Submesh]:
        """Return one submesh for each primitive of a node's mesh that has triangles.

        ``index`` and ``entry`` are the node's index and JSON object, and ``mesh`` is its mesh's.
        Nodes that use one mesh in the same shape share the result.
        """
        morph_weights = entry.get("weights", mesh.get("weights", ()))
        if "weights" in self._curves.get(index, {}):
            morph_weights = self._curves[index]["weights"].value[0]
        is_skinned = "skin" in entry
        # A skinned mesh depends on its node's transform, so no other node can share it.
        cache_key = (entry["mesh"], index if is_skinned else None, *morph_weights)
        if cache_key in self._submesh_cache:
            return self._submesh_cache[cache_key]

        primitives = [Primitive(self._document, item) for item in mesh["primitives"]]
        joint_matrices = self._joint_matrices(index, entry) if is_skinned else None
        submeshes = []
        for primitive in primitives:
            if not primitive.has_area:
                continue
            material = {}
            if "material" in primitive.entry:
                material = self._document.item("materials", primitive.entry["material"])
            vertices = primitive.vertices(morph_weights, joint_matrices)
            faces = primitive.faces(len(vertices))
            if len(faces):
                keys = custom_properties(material) | custom_properties(primitive.entry)
                submeshes.append(Submesh(vertices, faces, keys, str(material.get("name", ""))))
        if not submeshes and any(primitive.is_lines for primitive in primitives):
            warn_input(f"object {entry.get('name') or index!r} has only lines, and is left out")
        self._submesh_cache[cache_key] = submeshes
        return submeshes

    def _path_from_root(self, index: int) -> list[int]:
        """Return the indices of a node's ancestors, outermost first, and then its own."""
        path = [index]
        while path[0] in self._parents and len(path) <= MAX_NODE_DEPTH:
            path.insert(0, self._parents[path[0]])
        return path

    def _world_matrix(self, index: int) -> Floats:
        """Return the 4x4 transform from a node to the scene, with every curve at its start."""
        world = np.eye(4)
        for ancestor in self._path_from_root(index):
            curves = self._curves.get(ancestor, {})
            at_start = {key: Curve(np.zeros(1), curve.value[:1]) for key, curve in curves.items()}
            local, _ = node_transform(self._document.item("nodes", ancestor), at_start)
            world = world @ local
        return world

    def _animated_ancestors(self, index: int) -> tuple[int, ...]:
        """Return the indices of the nodes whose animation moves a node, which may include it."""
        return tuple(
            ancestor
            for ancestor in self._path_from_root(index)
            if any(curve.varies for curve in self._curves.get(ancestor, {}).values())
        )

    def _joint_matrices(self, index: int, entry: dict[str, Any]) -> Floats:
        """Return the transforms (joints, 4, 4) that take a skinned node's vertices to its own axes.

        In glTF the joints alone place a skinned mesh, so the result undoes the transform of the
        node, which the builder applies later. The skin keeps its first pose, and this warns if the
        joints would move relative to the node.
        """
        skin = self._document.item("skins", entry["skin"])
        matrices = np.array([self._world_matrix(joint) for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            rows = self._document.accessor(skin["inverseBindMatrices"])[: len(matrices)]
            inverse_binds = rows.reshape(len(matrices), 4, 4).swapaxes(1, 2)  # stored by columns
            matrices = matrices @ inverse_binds
        motions = {self._animated_ancestors(member) for member in (index, *skin["joints"])}
        if len(motions) > 1:
            warn_input(
                f"object {entry.get('name') or index!r} keeps the first pose of its armature"
            )
        return np.linalg.inv(self._world_matrix(index)) @ matrices


def _is_anonymous_leaf(node: Node) -> bool:
    """Return whether a node has no name, annotation, animation or children: at most a mesh."""
    return not (node.name or node.keys or node.keyframes or node.children)
