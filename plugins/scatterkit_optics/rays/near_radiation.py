"""The return of the patches that a near antenna lights, as another near one receives it."""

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
from .near_beams import components, composed
from .near_footprints import Spot, at_waist, localise, set_vector, spot_of
from .near_integral import RX, TX, Work, add_if_small, add_polygon, specular_point, widen_zones

# The bow and the width of a patch that is taken between plane waves. One that a curved face has
# lit stands for a wave that is no flatter.
_EXACT, _PARAXIAL = (2e-3, 2e-3), (0.3, 0.03)


class Coatings(NamedTuple):
    table: MaterialTable
    depths: Integers  # for each patch, how many coated faces came before it
    leaving: Complexes  # (depths, frequencies, 8): the waves that leave those of the latest
    fields: Complexes  # (frequencies, 12): that arrive at it, and radiate ahead and back
    sums: Complexes  # (2, frequencies, 4): its electric and magnetic currents' returns


def coatings_for(table: MaterialTable, patches: int, depth: int, tones: int) -> Coatings:
    shapes = (depth, tones, 8), (tones, 12), (2, tones, 4)
    arrays = [np.empty(shape, dtype=np.complex128) for shape in shapes]
    return Coatings(table, np.empty(patches, dtype=np.int64), *arrays)


@inline
def _meet(work: Patches, patch: int, coats: Coatings, k: Floats) -> None:
    """Patches come depth first, so the fields of those before it are the latest at each depth."""
    parent, at = work.links[patch, PARENT], 4 * int(work.beams[patch, THROUGH])
    coats.depths[patch] = depth = coats.depths[parent] + 1 if parent >= 0 else 0
    for f in range(len(k)):
        field = matrix_at(coats.leaving[depth - 1, f], at) if parent >= 0 else IDENTITY
        material, leaving = work.links[patch, PLATE], coats.leaving[depth, f]
        ahead, echo = split_at_face(field, work.beams, patch, coats.table, material, k[f], leaving)
        for i in range(4):
            coats.fields[f, i], coats.fields[f, 4 + i], coats.fields[f, 8 + i] = (
                field[i],
                ahead[i],
                echo[i],
            )


@inline
def _set_antennas(
    beams: Floats,
    patch: int,
    spot: Spot,
    as_traced: float,
    tx: AntennaTable,
    rx: AntennaTable,
    at: int,
    zones: Work,
) -> float:
    """For one look at a patch. Returns their gain. ``as_traced`` is the traced antenna's lead."""
    local = zones.antennas
    gain = spot.gain * localise(rx, at, spot.origin, spot.axes, local, RX)
    gain *= localise(tx, at, spot.unfolded, spot.unfolded_axes, local, TX)
    if not beams[patch, FOCUS]:  # off a curved face it arrives as the plane wave that was traced
        toward = scaled(load_vector(beams, patch, DIRECTION), -1.0)
        set_vector(local, TX + TOWARD, components(spot.axes, toward))
        local[TX + CURVATURE] = 0.0
        local[TX + LEAD] -= as_traced + spot.path
    widen_zones(local, at_waist(beams, patch, local[RX + CURVATURE], zones.top))
    return gain


@subroutine
def _weigh(
    beams: Floats,
    patch: int,
    veiling: tuple[float, float],
    spot: Spot,
    zones: Work,
    coats: Coatings,
    tx: AntennaTable,
    rx: AntennaTable,
    coated: bool,
) -> None:
    """Give the first sums the coatings and grounds of the ray that is nearest the specular one."""
    x, y = specular_point(zones.antennas)
    share = min(1.0, 0.5 * spot.reach / (math.sqrt(x * x + y * y) + 1e-300))
    local, point, sums = zones.antennas, (share * x, share * y, 0.0), coats.sums
    out, back = wave_at(local, TX, point)[0], wave_at(local, RX, point)[0]
    v, h, _ = polarised(local, TX, tx.pattern[:0], out)
    one, two, _ = polarised(local, RX, rx.pattern[:0], back)
    if coated:
        # The fields are in the beam's axes, and the sums in the antenna's.
        e1, e2, own = load_vector(beams, patch, E1), load_vector(beams, patch, E2), spot.axes
        turn = projection_matrix(e1, e2, composed(own, v), composed(own, h))
        undo, pols = (turn[0], turn[2], turn[1], turn[3]), (composed(own, one), composed(own, two))
        for f in range(len(zones.k)):
            row = coats.fields[f]
            fields = matrix_at(row, 0), matrix_at(row, 4), matrix_at(row, 8)
            couplings = (
                product(matrix_at(sums[0, f], 0), undo),
                product(matrix_at(sums[1, f], 0), undo),
            )
            total = product(
                scattering_matrix(fields, couplings, beams, patch, veiling[0], pols, veiling[1]),
                turn,
            )
            for pair in range(4):
                sums[0, f, pair] = total[pair]
    reflect(tx.ground, tx.first, incidence(local, TX, out, v, h), 1, sums[0])
    reflect(rx.ground, rx.first, incidence(local, RX, back, one, two), 2, sums[0])


@kernel
def radiate_near(
    work: Patches,
    traced: Floats,
    tx: AntennaTable,
    rx: AntennaTable,
    zones: Work,
    coats: Coatings,
    apart: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` (looks, frequencies, 4). Each look has its own phases on the footprints.

    The looks that are ``apart`` are left out. If that is empty, ``out`` has a row for each patch,
    and no layer acts on an echo.
    """
    runs, links, beams, sums, veiled = work.runs, work.links, work.beams, coats.sums, 0.0
    for run in range(len(runs)):
        for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
            coated, span = links[patch, ORDER] == COATED, (0, links[patch, COUNT])
            if coated and links[patch, PARENT] != SAME_FIELD:
                _meet(work, patch, coats, zones.k)
                veiled = beams[patch, LAYER_ROLE]
            if not span[1]:
                continue
            spot, (shadow, echo, _) = (
                spot_of(work, patch, zones.cells),
                load_vector(beams, patch, SHARES),
            )
            flat, lag = _EXACT if beams[patch, FOCUS] else _PARAXIAL, beams[patch, LAG]
            as_traced = wave_at(traced, STRIDE * runs[run, BODY], spot.unfolded)[1]
            weighed = coated or len(tx.ground) + len(rx.ground) > 0
            for look in range(runs[run, LOOK], runs[run, LOOK_END]):
                if len(apart) and apart[look]:
                    continue
                at, row = STRIDE * look, look if len(apart) else patch
                gain = _set_antennas(beams, patch, spot, as_traced, tx, rx, at, zones)
                for current in range(1 + coated):
                    own = sums[current] if weighed else out[row]
                    for f in range(len(own) if weighed else 0):
                        own[f, 0] = own[f, 1] = own[f, 2] = own[f, 3] = 0.0
                    electric = 1.0 - current if coated else shadow + echo
                    magnetic = 1.0 * current if coated else shadow - echo
                    mix = gain * electric, gain * magnetic
                    if not add_if_small(zones, span[1], spot.reach, flat, mix, lag, own):
                        add_polygon(zones, span, flat, mix, lag, own)
                if not weighed:
                    continue
                veiling = 1.0 * LEAVING * (veiled >= LEAVING), 1.0
                if len(apart):
                    ray = wave_at(tx.table, at, spot.origin)[0]
                    veiling = veiled, dot(ray, wave_at(rx.table, at, spot.origin)[0])
                _weigh(beams, patch, veiling, spot, zones, coats, tx, rx, coated)
                for f in range(len(zones.k)):
                    for pair in range(4):
                        out[row, f, pair] += sums[0, f, pair]
