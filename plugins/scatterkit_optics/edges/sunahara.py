"""Backscatter from edges by the strip method of Sunahara, Ebisui, Sato and Takeda.

Each face is divided into strips that lie in the plane of its normal and the look. Each face of a
visible wedge then carries half of Keller's coefficient (their equation 6), with the angle of
incidence measured in that plane. The part that is singular face on adds up, round a lit face, to
exactly its physical-optics integral. This module gives the regular remainder.

The package's docstring defines the terms border, side, place and stretch.
"""

import math

from scatterkit.kernels import cross, dot, frame_axis, inline, kernel, scaled

from ..arrays import Complexes, Floats, Vector
from ..patches.landing import ROOT_PI
from .borders import (
    ALONG,
    INWARD,
    START,
    Borders,
    Stretches,
    angle_from,
    border_vector,
    normal_of,
    off_grazing,
)
from .fringe import fringe_cotangent, line_mean

_FACE_ON = 1e-7  # radians from a face's normal, within which its strips have no direction


@inline
def _face_coefficients(
    borders: Borders, side: int, n: float, along: Vector, toward: Vector
) -> tuple[float, float, Vector]:
    """Return the backscatter coefficients of one face of a wedge, for a metre of its edge.

    The wedge has the exterior angle n pi, and its edge runs in the direction ``along``. ``toward``
    is the unit vector to the radar.

    Returns
    -------
    common, split : float
        A field along ``across`` has the coefficient common - split, and a field perpendicular to
        that has common + split.
    across : tuple of 3 floats
        The unit vector in the face that is perpendicular to its strips.
    """
    normal = normal_of(borders, side)
    across = cross(normal, toward)
    cos_incidence = dot(normal, toward)
    sin_incidence = math.sqrt(dot(across, across))
    if sin_incidence < _FACE_ON:
        # The strips may lie any way, so take the mean over all ways. For the angle x between
        # `across` and the edge, |cos x| has the mean 2 / pi, and |cos x| cos 2x a third of that.
        across = along
        width = 2.0 / math.pi
        contrast = 1.0 / 3.0
    else:
        across = scaled(across, 1.0 / sin_incidence)
        width = abs(dot(along, across))  # of the strips that end on a metre of the edge
        contrast = 1.0
    inwardness = dot(toward, border_vector(borders, side, INWARD))
    phi = math.atan2(cos_incidence, math.copysign(sin_incidence, inwardness)) % (2.0 * math.pi)
    lit = 1.0 if cos_incidence > 0 else 0.0
    common = 0.5 * width * fringe_cotangent(0.5 * math.pi - phi, n, lit)
    split = 0.5 * width * contrast / (n * math.tan(0.5 * math.pi / n))
    return common, split, across


@kernel
def radiate_sunahara_strips(
    borders: Borders, lit: Stretches, tx: Floats, k: Floats, out: Complexes
) -> None:
    """Add the backscatter of the lit edges to ``out``, in the transmitter's own polarisations.

    Parameters
    ----------
    borders : Borders
        The body's borders.
    lit : Stretches
        The lit stretches of each look, or one list for all looks.
    tx : ndarray, shape (looks, 3, 3) or (1, 3, 3)
        The direction towards the transmitter, and its V and H polarisations.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in radians per metre.
    out : ndarray of complex, shape (looks, frequencies, 4)
        The scattering amplitudes to add to, in metres.
    """
    for look in range(len(out)):
        source = look if len(lit.first) > 2 else 0
        for stretch in range(lit.first[source], lit.first[source + 1]):
            side = lit.sides[stretch]
            low, high = lit.ends[stretch, 0], lit.ends[stretch, 1]
            toward = off_grazing(borders, side, frame_axis(tx, look, 0))
            n = borders.sides[side].wedge
            if angle_from(borders, side, toward) > n * math.pi:
                continue  # the wedge hides its own edge

            along = border_vector(borders, side, ALONG)
            vv, vh, hh = 0.0, 0.0, 0.0
            for face in (side, borders.sides[side].twin):
                common, split, across = _face_coefficients(borders, face, n, along, toward)
                v = dot(across, frame_axis(tx, look, 1))
                h = dot(across, frame_axis(tx, look, 2))
                vv += common + split * (1.0 - 2.0 * v * v)
                hh += common + split * (1.0 - 2.0 * h * h)
                vh -= 2.0 * split * v * h

            # The round trip by way of the place l is shorter than to the origin by lead + l tilt.
            lead = 2.0 * dot(toward, border_vector(borders, side, START))
            tilt = 2.0 * dot(toward, along)
            for f in range(len(k)):
                mean_phasor = line_mean(k[f], lead + tilt * low, lead + tilt * high)
                for pair, coefficient in enumerate((vv, vh, vh, hh)):
                    out[look, f, pair] += coefficient * (high - low) / ROOT_PI * mean_phasor
