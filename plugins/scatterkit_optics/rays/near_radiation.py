"""The return of a table of patches, between a near transmitter and a near receiver.

For each patch and look, the antennas are put in the footprint's axes and the near-field integral is
taken. The reflection coefficients of coatings and of a ground stay outside the integral. They are
those of one ray, which is why such beams are kept narrow.

`..patches.table` describes the patches and their runs. A *field patch* is a row with no polygon,
which carries the field at one hit of a path that has met a coating; its parent is the field patch
of the hit before. A face radiates an *echo* back from it, and a wave *ahead* that makes its shadow.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import dot, inline, kernel, load_vector, scaled, subroutine

from ..antenna_table import CURVATURE, LEAD, STRIDE, TOWARD, polarised, wave_at
from ..arrays import Complexes, Floats, Integers, MaterialTable
from ..near_looks import AntennaTable, incidence, reflect
from ..patches.coated import (
    IDENTITY,
    matrix_at,
    product,
    projection_matrix,
    scattering_matrix,
    split_at_face,
)
from ..patches.table import (
    BODY,
    COATED,
    COUNT,
    DIRECTION,
    E1,
    E2,
    FOCUS,
    LAG,
    LAYER_ROLE,
    LEAVING,
    LOOK,
    LOOK_END,
    ORDER,
    PARENT,
    PATCH,
    PATCH_END,
    PLATE,
    SAME_FIELD,
    SHARES,
    THROUGH,
    Patches,
)
from .axes import from_axes, to_axes
from .near_footprints import (
    Footprint,
    load_footprint,
    localise_antenna,
    set_vector,
    waist_lead_scale,
)
from .near_integral import add_footprint, add_if_small
from .near_integrand import RX, TX, NearIntegral, scale_lead, specular_point

# The largest sag of phase and subtended angle, in radians, at which `near_integral` takes both
# waves as plane. The first pair is for a patch that a spherical wave lights. The second, for one
# lit by way of a curved facet, is loose because that incident wave is itself no more accurate.
_EXACT_LIMITS = (2e-3, 2e-3)
_PARAXIAL_LIMITS = (0.3, 0.03)

# Where a row of `Coatings.fields` holds each 2 by 2 matrix.
_ARRIVING, _AHEAD, _ECHO = 0, 4, 8
_ELECTRIC, _MAGNETIC = 0, 1  # the two currents


class Coatings(NamedTuple):
    """The materials, and the scratch arrays for the fields along a coated path.

    A field is a 2 by 2 matrix, from the transmitter's polarisations to the beam's e1 and e2.
    """

    materials: MaterialTable
    depths: Integers  # for each field patch, how many came before it on its path
    # (depths, frequencies, 8): the reflected and the transmitted field that leave the latest field
    # patch at each depth.
    outgoing: Complexes
    # (frequencies, 12): the field that arrives at the latest field patch, and those that it
    # radiates ahead and as its echo.
    fields: Complexes
    integrals: Complexes  # (2, frequencies, 4): a footprint's returns for each unit current


def allocate_coatings(
    materials: MaterialTable, patch_count: int, depth: int, frequency_count: int
) -> Coatings:
    """Return the scratch for a table of patches whose paths have up to ``depth`` field patches."""
    return Coatings(
        materials=materials,
        depths=np.empty(patch_count, dtype=np.int64),
        outgoing=np.empty((depth, frequency_count, 8), dtype=np.complex128),
        fields=np.empty((frequency_count, 12), dtype=np.complex128),
        integrals=np.empty((2, frequency_count, 4), dtype=np.complex128),
    )


@inline
def _update_fields(table: Patches, patch: int, coatings: Coatings, k: Floats) -> None:
    """Work out the fields at a field patch from those that leave its parent, at each wavenumber.

    Patches come depth first, so its parent is the latest field patch at the depth before its own.
    """
    parent = table.links[patch, PARENT]
    material = table.links[patch, PLATE]
    parent_column = 4 * int(table.beams[patch, THROUGH])  # of its reflected or transmitted field
    depth = coatings.depths[parent] + 1 if parent >= 0 else 0
    coatings.depths[patch] = depth
    for f in range(len(k)):
        field = (
            matrix_at(coatings.outgoing[depth - 1, f], parent_column) if parent >= 0 else IDENTITY
        )
        outgoing = coatings.outgoing[depth, f]
        ahead, echo = split_at_face(
            field, table.beams, patch, coatings.materials, material, k[f], outgoing
        )
        for i in range(4):
            coatings.fields[f, _ARRIVING + i] = field[i]
            coatings.fields[f, _AHEAD + i] = ahead[i]
            coatings.fields[f, _ECHO + i] = echo[i]


@inline
def _place_antennas(
    beams: Floats,
    patch: int,
    footprint: Footprint,
    traced_lead: float,
    tx: AntennaTable,
    rx: AntennaTable,
    look: int,
    integral: NearIntegral,
) -> float:
    """Write one look's antennas to ``integral.antennas``, in the axes of a patch's footprint.

    ``traced_lead`` is the lead of the transmitter that was traced, at the unfolded origin. The
    result is the factor on the currents: the footprint's gain times both antennas' fields there.
    """
    local = integral.antennas
    row = STRIDE * look
    gain = footprint.gain * localise_antenna(rx, row, footprint.origin, footprint.axes, local, RX)
    gain *= localise_antenna(tx, row, footprint.unfolded_origin, footprint.unfolded_axes, local, TX)
    if not beams[patch, FOCUS]:
        # After a curved facet, the wave arrives as the plane wave that was traced. Only its phase
        # follows this look's transmitter.
        toward = scaled(load_vector(beams, patch, DIRECTION), -1.0)
        set_vector(local, TX + TOWARD, to_axes(footprint.axes, toward))
        local[TX + CURVATURE] = 0.0
        local[TX + LEAD] -= traced_lead + footprint.path
    scale_lead(local, waist_lead_scale(beams, patch, local[RX + CURVATURE], integral.top_k))
    return gain


@subroutine
def _apply_coefficients(
    beams: Floats,
    patch: int,
    layer_role: float,
    bistatic_cosine: float,
    footprint: Footprint,
    integral: NearIntegral,
    coatings: Coatings,
    tx: AntennaTable,
    rx: AntennaTable,
    is_coated: bool,
) -> None:
    """Turn ``coatings.integrals`` into a footprint's return, which replaces the first of the two.

    This applies the fields of a coated path, and then the reflection of any ground on the way to
    either antenna. Polarisations and angles are taken at the specular point, or as near to it as
    half the footprint's radius allows. ``layer_role`` and ``bistatic_cosine`` are passed on to
    `scattering_matrix`.
    """
    local, integrals = integral.antennas, coatings.integrals
    x, y = specular_point(local)
    share = min(1.0, 0.5 * footprint.radius / (math.sqrt(x * x + y * y) + 1e-300))
    point = share * x, share * y, 0.0
    to_tx, to_rx = wave_at(local, TX, point)[0], wave_at(local, RX, point)[0]
    # The gains are already in the integrals, so the patterns are left empty.
    tx_v, tx_h, _ = polarised(local, TX, tx.pattern[:0], to_tx)
    rx_v, rx_h, _ = polarised(local, RX, rx.pattern[:0], to_rx)
    if is_coated:
        # The fields are in the beam's e1 and e2, and the integrals in the transmitter's V and H.
        axes = footprint.axes
        e1, e2 = load_vector(beams, patch, E1), load_vector(beams, patch, E2)
        to_beam = projection_matrix(e1, e2, from_axes(axes, tx_v), from_axes(axes, tx_h))
        from_beam = to_beam[0], to_beam[2], to_beam[1], to_beam[3]
        rx_polarisations = from_axes(axes, rx_v), from_axes(axes, rx_h)
        for f in range(len(integral.k)):
            row = coatings.fields[f]
            fields = matrix_at(row, _ARRIVING), matrix_at(row, _AHEAD), matrix_at(row, _ECHO)
            couplings = (
                product(matrix_at(integrals[_ELECTRIC, f], 0), from_beam),
                product(matrix_at(integrals[_MAGNETIC, f], 0), from_beam),
            )
            in_beam_axes = scattering_matrix(
                fields, couplings, beams, patch, layer_role, rx_polarisations, bistatic_cosine
            )
            total = product(in_beam_axes, to_beam)
            for pair in range(4):
                integrals[0, f, pair] = total[pair]
    reflect(tx.ground, tx.first, incidence(local, TX, to_tx, tx_v, tx_h), 1, integrals[0])
    reflect(rx.ground, rx.first, incidence(local, RX, to_rx, rx_v, rx_h), 2, integrals[0])


@inline
def _current_factors(
    beams: Floats, patch: int, is_coated: bool, current: int
) -> tuple[float, float]:
    """Return the factors on the electric and the magnetic current, for one integral over a patch.

    A coated patch takes two integrals, for a unit ``current`` of each kind. A bare conductor takes
    one, in which the magnetic currents of its shadow and its echo cancel if it radiates both.
    """
    if not is_coated:
        shadow, echo, _ = load_vector(beams, patch, SHARES)
        return shadow + echo, shadow - echo
    return (1.0, 0.0) if current == _ELECTRIC else (0.0, 1.0)


@kernel
def radiate_near(
    table: Patches,
    traced: Floats,
    tx: AntennaTable,
    rx: AntennaTable,
    integral: NearIntegral,
    coatings: Coatings,
    is_skipped: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add the returns of a table of patches to ``out``. Each look has its own phases on them.

    Parameters
    ----------
    traced : ndarray, shape (sources * STRIDE,)
        The table of the transmitters that were traced.
    tx, rx : AntennaTable
        The true antennas of every look.
    integral, coatings
        The wavenumbers, the materials and the scratch arrays.
    is_skipped : ndarray of bool, shape (looks,) or (0,)
        Which looks to leave out. An empty array asks for each patch's return separately, with no
        layer acting on an echo, as `near_layers` needs it.
    out : ndarray of complex, shape (looks, frequencies, 4)
        The amplitudes to add to. If ``is_skipped`` is empty, it has a row for each patch instead.
    """
    runs, links, beams = table.runs, table.links, table.beams
    by_patch = len(is_skipped) == 0
    has_ground = len(tx.ground) + len(rx.ground) > 0
    layer_role = 0.0  # of the latest field patch
    for run in range(len(runs)):
        for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
            is_coated = links[patch, ORDER] == COATED
            if is_coated and links[patch, PARENT] != SAME_FIELD:
                _update_fields(table, patch, coatings, integral.k)
                layer_role = beams[patch, LAYER_ROLE]
            count = links[patch, COUNT]
            if not count:
                continue
            footprint = load_footprint(table, patch, integral.polygons)
            limits = _EXACT_LIMITS if beams[patch, FOCUS] else _PARAXIAL_LIMITS
            phase = beams[patch, LAG]
            traced_lead = wave_at(traced, STRIDE * runs[run, BODY], footprint.unfolded_origin)[1]
            has_coefficients = is_coated or has_ground
            for look in range(runs[run, LOOK], runs[run, LOOK_END]):
                if not by_patch and is_skipped[look]:
                    continue
                row = patch if by_patch else look
                gain = _place_antennas(beams, patch, footprint, traced_lead, tx, rx, look, integral)
                for current in range(2 if is_coated else 1):
                    sums = coatings.integrals[current] if has_coefficients else out[row]
                    if has_coefficients:
                        for f in range(len(sums)):
                            sums[f, 0] = sums[f, 1] = sums[f, 2] = sums[f, 3] = 0.0
                    electric, magnetic = _current_factors(beams, patch, is_coated, current)
                    currents = gain * electric, gain * magnetic
                    radius = footprint.radius
                    if not add_if_small(integral, count, radius, limits, currents, phase, sums):
                        add_footprint(integral, count, limits, currents, phase, sums)
                if not has_coefficients:
                    continue
                if by_patch:
                    # This makes `scattering_matrix` leave out what any layer does to an echo.
                    role = float(LEAVING) if layer_role >= LEAVING else 0.0
                    cosine = 1.0
                else:
                    role = layer_role
                    to_tx = wave_at(tx.table, STRIDE * look, footprint.origin)[0]
                    to_rx = wave_at(rx.table, STRIDE * look, footprint.origin)[0]
                    cosine = dot(to_tx, to_rx)
                _apply_coefficients(
                    beams, patch, role, cosine, footprint, integral, coatings, tx, rx, is_coated
                )
                for f in range(len(integral.k)):
                    for pair in range(4):
                        out[row, f, pair] += coatings.integrals[0, f, pair]
