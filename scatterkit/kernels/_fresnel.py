"""The one Fresnel coefficient: a plane wave on a stack of layers."""

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError, brief
from ._jit import Complexes, Floats, Integers, frozen, inline, kernel
from ._media import Media, media, medium

METAL, AIR, HALF_SPACE = range(3)


class Stacks(NamedTuple):
    """Materials in the form that kernels read. A bare conductor has no layers."""

    first: Integers  # (materials + 1,)
    backing: Integers  # what lies under each
    thickness: Floats  # of each layer, outermost first; zero for a half-space
    media: Media


def stacks(materials: Sequence[Any]) -> Stacks:
    each = [() if material == "pec" else material for material in materials]
    backing = [
        METAL if not s or s[-1].backing else AIR if s[-1].thickness else HALF_SPACE for s in each
    ]
    layers = [layer for stack in each for layer in stack]
    return Stacks(
        np.cumsum([0, *map(len, each)], dtype=np.int64),
        np.array(backing, dtype=np.int64),
        np.array([layer.thickness or 0 for layer in layers], dtype=np.float64),
        media(layers),
    )


@inline
def normal_index(square: complex, cosine: float) -> complex:
    """The wavenumber across a medium whose index has this square, over k. The wave decays."""
    root = cmath.sqrt(square - 1.0 + cosine * cosine)
    root = -root if root.imag > 0.0 else root
    return root if abs(root) > 1e-9 else complex(1e-9)


@inline
def coefficients(
    table: Stacks, material: int, cosine: float, k: float
) -> tuple[complex, complex, complex, complex]:
    """Reflection for TE and TM, then transmission, as ratios of the tangential electric field.

    So a conductor reflects both with -1. Transmission is relative to free space.
    """
    cosine = max(cosine, 1e-9)
    backing = table.backing[material]
    # Each polarisation is a transmission line, followed outwards as a voltage and a current.
    v_te, v_tm = (1.0 / cosine + 0j, cosine + 0j) if backing == AIR else (0j, 0j)
    i_te, i_tm, passed = 1.0 + 0j, 1.0 + 0j, 2.0 + 0j if backing == AIR else 0j
    for row in range(table.first[material + 1] - 1, table.first[material] - 1, -1):
        eps, mu = medium(table.media, row, k)
        depth = k * table.thickness[row]
        across = normal_index(eps * mu, cosine)
        if across.imag == 0.0 and mu.real < 0.0:  # without loss, power must still flow inwards
            across = -across
        z_te, z_tm = mu / across, across / eps
        if depth == 0.0:
            v_te, v_tm = z_te, z_tm
            continue
        # The line's matrix is scaled by its own decay, so that thick absorber cannot overflow.
        delay = cmath.exp(-1j * depth * across)
        even, odd = 0.5 * (1.0 + delay * delay), 0.5 * (1.0 - delay * delay)
        v_te, i_te = even * v_te + odd * z_te * i_te, odd * v_te / z_te + even * i_te
        v_tm, i_tm = even * v_tm + odd * z_tm * i_tm, odd * v_tm / z_tm + even * i_tm
        passed *= delay * cmath.exp(1j * depth * cosine)
    te, tm = 1.0 / (v_te * cosine + i_te), 1.0 / (v_tm + cosine * i_tm)
    return (
        (v_te * cosine - i_te) * te,
        (v_tm - cosine * i_tm) * tm,
        passed * te,
        passed * cosine * tm,
    )


@kernel
def _fill(table: Stacks, cosine: Floats, k: Floats, out: Complexes) -> None:
    for i in range(len(k)):
        out[0, i], out[1, i], out[2, i], out[3, i] = coefficients(table, 0, abs(cosine[i]), k[i])


def reflection(material: Any, cosine: ArrayLike, k: ArrayLike) -> tuple[Complexes, Complexes]:
    """The TE and TM reflection of what `scatterkit.material` returns; a conductor gives -1, -1.

    ``cosine`` is of the angle from the normal, and broadcasts with ``k``.
    """
    if material != "pec" and not (
        isinstance(material, Sequence) and all(hasattr(layer, "at") for layer in material)
    ):
        raise ScatterkitError(f"pass the material through scatterkit.material: {brief(material)}")
    te, tm, _, _ = responses(material, cosine, k)
    return np.asarray(te), np.asarray(tm)


def responses(material: Any, cosine: ArrayLike, k: ArrayLike) -> Complexes:
    """All four `coefficients`, along the first axis."""
    cosines, ks = np.broadcast_arrays(cosine, k)
    out = np.empty((4, ks.size), dtype=np.complex128)
    _fill(stacks([material]), frozen(cosines.ravel()), frozen(ks.ravel()), out)
    return out.reshape(4, *ks.shape)
