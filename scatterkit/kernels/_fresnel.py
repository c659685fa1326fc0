"""Fresnel's coefficients for a plane wave on a stack of flat layers.

This is the transmission-line (ABCD matrix) method: for each polarisation, a layer is a length of
line whose voltage and current are the tangential electric and magnetic fields. TE (transverse
electric) has its electric field perpendicular to the plane of incidence, and TM (transverse
magnetic) has it in that plane. Impedances are relative to that of free space.
"""

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError, brief
from ._jit import Complexes, Floats, Integers, frozen, inline, kernel
from ._media import Media, media, medium

# What lies behind a material's last layer. With _HALF_SPACE, that layer itself has no end.
_METAL, _AIR, _HALF_SPACE = range(3)

_LEAST_COSINE = 1e-9  # keeps the wave impedances finite at grazing incidence


class MaterialTable(NamedTuple):
    """Materials in the form that kernels read. A bare conductor has no layers."""

    first_layer: Integers  # (materials + 1,): material i has the layers from [i] up to [i + 1]
    backing: Integers  # (materials,): _METAL, _AIR or _HALF_SPACE
    thickness: Floats  # (layers,): in metres, outermost first; zero for a half-space
    media: Media  # each layer's permittivity and permeability


def _backing(layers: Sequence[Any]) -> int:
    """Return the code of what lies behind the last of a material's layers."""
    if not layers or layers[-1].backing:
        return _METAL
    return _AIR if layers[-1].thickness else _HALF_SPACE


def material_table(materials: Sequence[Any]) -> MaterialTable:
    """Pack materials into a table that a kernel can pass to `fresnel_coefficients`.

    Parameters
    ----------
    materials : sequence
        The materials, each as `scatterkit.material` returns it.

    Returns
    -------
    tuple
        The table, which can be an argument of a kernel. Its layout is private and may change.
    """
    stacks = [() if material == "pec" else material for material in materials]
    layers = [layer for stack in stacks for layer in stack]
    return MaterialTable(
        first_layer=np.cumsum([0, *map(len, stacks)], dtype=np.int64),
        backing=np.array([_backing(stack) for stack in stacks], dtype=np.int64),
        thickness=np.array([layer.thickness or 0 for layer in layers], dtype=np.float64),
        media=media(layers),
    )


@inline
def normal_index(index_squared: complex, cosine: float) -> complex:
    """Return k_z / k, a medium's wavenumber along the normal over that of free space.

    ``index_squared`` is the medium's relative permittivity times its relative permeability, and
    ``cosine`` is that of the angle of incidence in free space. The result is never zero, and has
    the sign for which the wave decays into the medium.
    """
    root = cmath.sqrt(index_squared - 1.0 + cosine * cosine)
    root = -root if root.imag > 0.0 else root
    return root if abs(root) > _LEAST_COSINE else complex(_LEAST_COSINE)


@inline
def fresnel_coefficients(
    table: MaterialTable, material: int, cosine: float, k: float
) -> tuple[complex, complex, complex, complex]:
    """Return a layered material's reflection and transmission coefficients, inside a kernel.

    From Python, use `reflection_and_transmission`, which takes arrays.

    Parameters
    ----------
    table : tuple
        The materials, from `material_table`.
    material : int
        The index of the material in the table.
    cosine : float
        The cosine of the angle of incidence from the normal, from 0 to 1.
    k : float
        The wavenumber in free space, in rad/m.

    Returns
    -------
    r_te, r_tm : complex
        The reflection coefficients at the outer face. They are ratios of the tangential electric
        field, so a conductor gives -1 for both.
    t_te, t_tm : complex
        The transmission coefficients, relative to a wave that crosses the same thickness of free
        space. They are zero for a half-space and for a material with a metal backing.
    """
    cosine = max(cosine, _LEAST_COSINE)
    # Start behind the last layer with unit current, and follow each line out to the front face.
    i_te, i_tm = 1.0 + 0j, 1.0 + 0j
    if table.backing[material] == _AIR:
        v_te, v_tm = 1.0 / cosine + 0j, cosine + 0j
        # The 2 is there because v + Z i, below, is twice the incident wave's field.
        transmitted = 2.0 + 0j
    else:
        v_te, v_tm = 0j, 0j
        transmitted = 0j
    for layer in range(table.first_layer[material + 1] - 1, table.first_layer[material] - 1, -1):
        eps, mu = medium(table.media, layer, k)
        depth = k * table.thickness[layer]
        index = normal_index(eps * mu, cosine)
        if index.imag == 0.0 and mu.real < 0.0:  # without loss, power must still flow inwards
            index = -index
        z_te, z_tm = mu / index, index / eps
        if depth == 0.0:  # a half-space loads the line with its own wave impedance
            v_te, v_tm = z_te, z_tm
            continue
        # The ABCD matrix is multiplied by the layer's own delay and decay, so that thick absorber
        # cannot overflow. Its entries cos and j sin then become `even` and `odd`.
        delay = cmath.exp(-1j * depth * index)
        even = 0.5 * (1.0 + delay * delay)
        odd = 0.5 * (1.0 - delay * delay)
        v_te, i_te = even * v_te + odd * z_te * i_te, odd * v_te / z_te + even * i_te
        v_tm, i_tm = even * v_tm + odd * z_tm * i_tm, odd * v_tm / z_tm + even * i_tm
        transmitted *= delay * cmath.exp(1j * depth * cosine)
    # In front of the material, v + Z i is twice the incident wave, and v - Z i twice the reflected
    # one. Z is the wave impedance of air: 1 / cosine for TE, and cosine for TM.
    per_incident_te = 1.0 / (v_te * cosine + i_te)
    per_incident_tm = 1.0 / (v_tm + cosine * i_tm)
    return (
        (v_te * cosine - i_te) * per_incident_te,
        (v_tm - cosine * i_tm) * per_incident_tm,
        transmitted * per_incident_te,
        transmitted * cosine * per_incident_tm,
    )


@kernel
def _fill_coefficients(table: MaterialTable, cosine: Floats, k: Floats, out: Complexes) -> None:
    """Fill ``out`` (4, n) with the first material's coefficients, for n cosines and their k."""
    for i in range(len(k)):
        coefficients = fresnel_coefficients(table, 0, abs(cosine[i]), k[i])
        out[0, i], out[1, i], out[2, i], out[3, i] = coefficients


def reflection_and_transmission(material: Any, cosine: ArrayLike, k: ArrayLike) -> Complexes:
    """Return a layered material's reflection and transmission coefficients for a plane wave.

    Parameters
    ----------
    material : "pec" or tuple of Layer
        The material, as `scatterkit.material` returns it.
    cosine : array_like
        The cosine of the angle of incidence from the normal. Its sign is ignored.
    k : array_like
        The wavenumber in free space, in rad/m. It broadcasts with ``cosine``.

    Returns
    -------
    ndarray of complex, shape (4, ...)
        TE reflection, TM reflection, TE transmission and TM transmission, as
        `fresnel_coefficients` defines them.

    Raises
    ------
    ScatterkitError
        If the material has not been passed through `scatterkit.material`.

    Examples
    --------
    A lossless slab that is half a wavelength thick inside is transparent:

    >>> slab = sk.material({"permittivity": 4, "thickness": 0.25})
    >>> abs(sk.kernels.reflection_and_transmission(slab, 1.0, k=2 * np.pi)).round(3)
    array([0., 0., 1., 1.])
    """
    is_layered = isinstance(material, Sequence) and all(hasattr(layer, "at") for layer in material)
    if material != "pec" and not is_layered:
        raise ScatterkitError(f"pass the material through scatterkit.material: {brief(material)}")
    cosines, wavenumbers = np.broadcast_arrays(cosine, k)
    out = np.empty((4, wavenumbers.size), dtype=np.complex128)
    table = material_table([material])
    _fill_coefficients(table, frozen(cosines.ravel()), frozen(wavenumbers.ravel()), out)
    return out.reshape(4, *wavenumbers.shape)


def reflection(material: Any, cosine: ArrayLike, k: ArrayLike) -> tuple[Complexes, Complexes]:
    """Return a layered material's TE and TM reflection coefficients for a plane wave.

    Parameters
    ----------
    material : "pec" or tuple of Layer
        The material, as `scatterkit.material` returns it.
    cosine : array_like
        The cosine of the angle of incidence from the normal. Its sign is ignored.
    k : array_like
        The wavenumber in free space, in rad/m. It broadcasts with ``cosine``.

    Returns
    -------
    te, tm : ndarray of complex
        The coefficients for an electric field perpendicular to the plane of incidence, and in it.
        They are ratios of the tangential electric field, so a conductor gives -1 for both.

    Raises
    ------
    ScatterkitError
        If the material has not been passed through `scatterkit.material`.

    Examples
    --------
    A dielectric half-space, at normal incidence and at 60 degrees:

    >>> te, tm = sk.kernels.reflection(sk.material({"permittivity": 4}), [1.0, 0.5], k=200.0)
    >>> te.real.round(3), tm.real.round(3)
    (array([-0.333, -0.566]), array([-0.333, -0.052]))
    """
    te, tm, _, _ = reflection_and_transmission(material, cosine, k)
    return np.asarray(te), np.asarray(tm)
