"""The materials of surfaces, and their assignment to faces.

A material is "pec", a perfect electric conductor, or a stack of layers with the outermost first.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located, unknown
from .itu import read_name
from .layer import Layer as Layer
from .layer import named_material_conflict
from .parameter import comparable, folded_keys

Material = Literal["pec"] | tuple[Layer, ...]

_BODY_MATERIAL = -1  # the index of a face that has no material of its own
_MAX_FACE_NUMBER = 10**8  # so that a mistyped key cannot ask for a huge index array


def is_pec(value: Any) -> bool:
    """Return whether a value is the word "pec", whatever its letter case or padding."""
    return isinstance(value, str) and value.strip().casefold() == "pec"


def _read_layer(value: Any) -> Layer:
    """Read one layer from a `Layer`, a material's name, or a table of a layer's fields."""
    if isinstance(value, Layer):
        return value
    if isinstance(value, str):
        if is_pec(value):
            raise ScatterkitError('"pec" is no layer; give the one above it backing = "pec"')
        return Layer(name=read_name(value, ["pec"]))
    known_keys = list(attrs.fields_dict(Layer))
    if not isinstance(value, Mapping) or not value:
        raise ScatterkitError(
            f'expected "pec", a name, a table of {", ".join(known_keys)}, or a list of such '
            f"layers; got {brief(value)}"
        )
    table = folded_keys(value)
    unknown_keys = table.keys() - set(known_keys)
    if unknown_keys:
        key = next(iter(unknown_keys))
        raise unknown("key", key, known_keys)
    layer = Layer(**table)
    if layer.name and table.get("permittivity") is not None:  # even 1, which is Layer's default
        raise named_material_conflict(layer.name, "permittivity")
    return layer


def material(value: Any) -> Material:
    """Check a material in any of its forms, and return it in the standard one.

    Every ``material`` argument accepts the same forms. A new kind can use this function as the
    ``convert`` of a `parameter`.

    Parameters
    ----------
    value : str, dict, Layer or list
        "pec" for a perfect conductor, one layer, or a list of layers with the outermost first. A
        layer is a `Layer`, a dict of its arguments, or the name of an ITU-R P.2040 material such as
        "concrete". Only the last layer may have a backing or lack a thickness.

    Returns
    -------
    str or tuple of Layer
        "pec", or the layers with the outermost first.

    Examples
    --------
    >>> sk.material("PEC")
    'pec'
    >>> paint, wall = sk.material([{"permittivity": 3, "thickness": "1 mm"}, "concrete"])
    >>> paint.thickness, wall.name
    (0.001, 'concrete')
    """
    if is_pec(value):
        return "pec"
    if not isinstance(value, list | tuple) or not value:
        return (_read_layer(value),)
    layers = []
    for number, given in enumerate(value, 1):
        with located(f"layer {number}"):
            layer = _read_layer(given)
            layers.append(layer)
            if number < len(value) and (layer.backing or layer.thickness is None):
                raise ScatterkitError("only the last layer may have a backing or lack a thickness")
    return tuple(layers)


def transmits(material: Material) -> bool:
    """Return whether a wave can pass through a material, because air lies behind its layers.

    Parameters
    ----------
    material : str or tuple of Layer
        A material, as `material` returns it and as `Surface.materials` holds it.

    Returns
    -------
    bool
        False for a conductor, for layers on a backing, and for a half-space.

    Examples
    --------
    >>> sk.transmits(sk.material({"name": "glass", "thickness": "4 mm"}))
    True
    """
    return material != "pec" and not material[-1].backing and bool(material[-1].thickness)


def stack_layers(layers: Material, under: Material) -> Material:
    """Return the material that results from laying transmissive layers on another material.

    Parameters
    ----------
    layers : tuple of Layer
        The outer material, for which `transmits` must be true.
    under : str or tuple of Layer
        The material that it lies on.

    Returns
    -------
    tuple of Layer
        All the layers, the outermost first.
    """
    if layers == "pec" or not transmits(layers):
        raise ScatterkitError("only layers that have air behind them can be laid on a material")
    if under == "pec":
        return (*layers[:-1], attrs.evolve(layers[-1], backing="pec"))
    return layers + under


@attrs.frozen(repr=False)
class FaceMaterials:
    """The materials of a body's faces, as indices into a list of materials."""

    palette: tuple[Material, ...]
    index: NDArray[np.int64] = attrs.field(eq=comparable)  # (faces,); -1 is the body's material
    sparse: bool = False  # whether the body may have more faces, which are then of its material

    def __repr__(self) -> str:
        return f"<{len(self.palette)} materials on {np.count_nonzero(self.index >= 0):,} faces>"


def read_face_materials(value: Any) -> FaceMaterials:
    """Check the materials of single faces, as `Surface` takes them.

    Parameters
    ----------
    value : list or dict
        A list with a material for each face, a dict from face numbers to materials, or a dict of a
        "palette" of materials and an "index" into it for each face. A material of None, or an index
        of -1, leaves a face with the body's own material.

    Returns
    -------
    FaceMaterials
        An immutable value with the attributes ``palette`` and ``index``.
    """
    if isinstance(value, FaceMaterials):
        return value
    if isinstance(value, Mapping) and set(value) == {"palette", "index"}:
        return _read_palette_and_index(value)
    if isinstance(value, Mapping):
        if not all(str(face).isdecimal() and int(face) < _MAX_FACE_NUMBER for face in value):
            raise ScatterkitError(f"the keys must be face numbers from 0, got {brief(list(value))}")
        given_by_face = {int(face): given for face, given in value.items()}
    elif isinstance(value, Sequence) and not isinstance(value, str):
        given_by_face = dict(enumerate(value))
    else:
        raise ScatterkitError(f"expected one material for each face, got {brief(value)}")

    palette: dict[Material, int] = {}
    # Many faces are given the same object, which is read only once.
    index_by_id = {id(None): _BODY_MATERIAL}
    index = np.full(max(given_by_face, default=-1) + 1, _BODY_MATERIAL)
    for face, given in given_by_face.items():
        if id(given) not in index_by_id:
            with located(f"face {face}"):
                index_by_id[id(given)] = palette.setdefault(material(given), len(palette))
        index[face] = index_by_id[id(given)]
    return FaceMaterials(tuple(palette), index, sparse=isinstance(value, Mapping))


def _read_palette_and_index(table: Mapping[str, Any]) -> FaceMaterials:
    """Read face materials from a table of a "palette" and an "index" into it for each face."""
    palette = tuple(map(material, table["palette"]))
    index = np.array(table["index"])
    is_integer_list = index.ndim == 1 and index.dtype.kind in "iu"
    if not is_integer_list or np.any((index < _BODY_MATERIAL) | (index >= len(palette))):
        raise ScatterkitError("index must list a place in the palette for each face")
    return FaceMaterials(palette, index.astype(np.int64))


def resolve_face_materials(
    body_material: Material, faces: FaceMaterials | None, count: int
) -> FaceMaterials:
    """Return the material of each of a body's ``count`` faces, with the body's own filled in.

    The result has no index of -1, and its palette holds only the materials in use, each once.
    """
    if faces is None:
        return FaceMaterials((body_material,), np.zeros(count, dtype=np.int64))
    if len(faces.index) > count or (len(faces.index) < count and not faces.sparse):
        raise ScatterkitError(
            f"face_materials covers {len(faces.index)} faces, but there are {count}"
        )
    index = np.r_[faces.index, np.full(count - len(faces.index), _BODY_MATERIAL)]
    candidates = (*faces.palette, body_material)  # so that an index of -1 picks the body's
    palette: dict[Material, int] = {}
    new_index = np.zeros(len(candidates), dtype=np.int64)
    for used in np.unique(index):
        new_index[used] = palette.setdefault(candidates[used], len(palette))
    return FaceMaterials(tuple(palette), new_index[index])
