"""What a surface is made of."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located, unknown
from .itu import read_name
from .layer import Layer as Layer
from .layer import overridden
from .parameter import comparable

Material = Literal["pec"] | tuple[Layer, ...]


def is_pec(value: Any) -> bool:
    return isinstance(value, str) and value.strip().casefold() == "pec"


def _layer(value: Any) -> Layer:
    if isinstance(value, Layer):
        return value
    if isinstance(value, str):
        if is_pec(value):
            raise ScatterkitError('"pec" is no layer; give the one above it backing = "pec"')
        return Layer(name=read_name(value, ["pec"]))
    known = list(attrs.fields_dict(Layer))
    if not isinstance(value, Mapping) or not value:
        raise ScatterkitError(
            f'expected "pec", a name, a table of {", ".join(known)}, or a list of such layers; '
            f"got {brief(value)}"
        )
    keys = {str(key).strip().casefold(): item for key, item in value.items()}
    for key in keys.keys() - set(known):
        raise unknown("key", key, known)
    layer = Layer(**keys)
    if layer.name and keys.get("permittivity") is not None:  # even 1, which is Layer's default
        raise overridden(layer.name, "permittivity")
    return layer


def material(value: Any) -> Material:
    """Check a material, and return it as "pec" or as a tuple of layers, the outermost first."""
    if is_pec(value):
        return "pec"
    if not isinstance(value, list | tuple) or not value:
        return (_layer(value),)
    layers = []
    for number, given in enumerate(value, 1):
        with located(f"layer {number}"):
            layers.append(layer := _layer(given))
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
    """For each face, an index into a palette, or -1 for the body's own material."""

    palette: tuple[Material, ...]
    index: NDArray[np.int64] = attrs.field(eq=comparable)
    sparse: bool = False  # whether faces beyond the end of the index may exist

    def __repr__(self) -> str:
        return f"<{len(self.palette)} materials on {np.count_nonzero(self.index >= 0):,} faces>"


def read_face_materials(value: Any) -> FaceMaterials:
    """From one material for each face, {face: material}, or {"palette": ..., "index": ...}."""
    if isinstance(value, FaceMaterials):
        return value
    if isinstance(value, Mapping) and set(value) == {"palette", "index"}:
        palette, index = tuple(map(material, value["palette"])), np.array(value["index"])
        if (
            index.ndim != 1
            or index.dtype.kind not in "iu"
            or np.any((index < -1) | (index >= len(palette)))
        ):
            raise ScatterkitError("index must list a place in the palette for each face")
        return FaceMaterials(palette, index.astype(np.int64))
    if isinstance(value, Mapping):
        if not all(str(face).isdecimal() and int(face) < 10**8 for face in value):
            raise ScatterkitError(f"the keys must be face numbers from 0, got {brief(list(value))}")
        entries = {int(face): given for face, given in value.items()}
    elif isinstance(value, Sequence) and not isinstance(value, str):
        entries = dict(enumerate(value))
    else:
        raise ScatterkitError(f"expected one material for each face, got {brief(value)}")
    places, read = dict[Material, int](), {id(None): -1}
    index = np.full(max(entries, default=-1) + 1, -1)
    for face, given in entries.items():
        if id(given) not in read:
            with located(f"face {face}"):
                read[id(given)] = places.setdefault(material(given), len(places))
        index[face] = read[id(given)]
    return FaceMaterials(tuple(places), index, isinstance(value, Mapping))


def resolved(own: Material, faces: FaceMaterials | None, count: int) -> FaceMaterials:
    """The materials that ``count`` faces really use, each once."""
    if faces is None:
        return FaceMaterials((own,), np.zeros(count, dtype=np.int64))
    if len(faces.index) > count or (len(faces.index) < count and not faces.sparse):
        raise ScatterkitError(
            f"face_materials covers {len(faces.index)} faces, but there are {count}"
        )
    index = np.r_[faces.index, np.full(count - len(faces.index), -1)]
    choices, places = (*faces.palette, own), dict[Material, int]()
    renumbered = np.zeros(len(choices), dtype=np.int64)
    for used in np.unique(index):
        renumbered[used] = places.setdefault(choices[used], len(places))
    return FaceMaterials(tuple(places), renumbered[index])
