"""Physical optics for near antennas, as a plain sum over sample points of rectangles.

A rectangle is a corner and the vectors of its two sides, in metres.
"""

import numpy as np


def frames(antenna, points, reference=(0, 0, 0)):
    """Return the unit vectors from points to an antenna, their ranges, and V and H at each.

    V and H are those of the look from ``reference``, carried to each ray by the smallest rotation.
    """
    aim = np.subtract(antenna, reference) / np.linalg.norm(np.subtract(antenna, reference))
    h = np.cross((0, 0, 1), aim) / np.hypot(*aim[:2])
    ranges = np.linalg.norm(antenna - points, axis=1)
    rays, polarisations = (antenna - points) / ranges[:, None], np.array([np.cross(h, aim), h])
    carried = (
        polarisations
        - (rays @ polarisations.T / (1 + rays @ aim)[:, None])[..., None] * (rays + aim)[:, None]
    )
    return rays, ranges, carried


def samples(corner, side_a, side_b, spacing):
    """Return a rectangle's Gauss-Legendre points, the area that each stands for, and its normal."""
    (s, a), (t, b) = (
        np.polynomial.legendre.leggauss(8 + int(np.linalg.norm(side) / spacing))
        for side in (side_a, side_b)
    )
    points = (
        corner + np.multiply.outer((s + 1) / 2, side_a)[:, None] + np.outer((t + 1) / 2, side_b)
    )
    area = np.cross(side_a, side_b)
    size = np.linalg.norm(area)
    return points.reshape(-1, 3), np.outer(a, b).ravel() * size / 4, area / size


def _crosses(rectangle, starts, ends):
    """Return whether each line segment from ``starts`` to ``ends`` passes through a rectangle."""
    corner, side_a, side_b = map(np.asarray, rectangle)
    normal = np.cross(side_a, side_b)
    with np.errstate(all="ignore"):
        fraction = (corner - starts) @ normal / ((ends - starts) @ normal)
        hits = starts + fraction[:, None] * (ends - starts) - corner
        coordinates = np.array([hits @ side / (side @ side) for side in (side_a, side_b)])
    return (
        (fraction > 1e-9) & (fraction < 1) & ((coordinates >= 0) & (coordinates <= 1)).all(axis=0)
    )


def echo(rectangle, k, tx, rx, mirror=None, screens=(), weigh=None, spacing=None):
    """Return the scattering matrix of a conducting rectangle, for antennas at ``tx`` and ``rx``.

    It is lit directly, or by way of the rectangle ``mirror``. ``screens`` are rectangles that
    occlude the transmitter. ``weigh`` takes the points, and returns factors of shape (points, 2 or
    1, 2 or 1).
    """
    tx, rx = np.array(tx, float), np.array(rx, float)
    points, areas, normal = samples(*rectangle, spacing or 0.8 / k)
    unfolded, flip = points, np.eye(3)
    if mirror:
        mirror_normal = samples(*mirror, 1)[2]
        flip = np.eye(3) - 2 * np.outer(mirror_normal, mirror_normal)
        unfolded = mirror[0] + (points - mirror[0]) @ flip
        areas = -areas * _crosses(mirror, unfolded, tx)
    for occluder in screens:
        areas = areas * ~_crosses(occluder, unfolded, tx)
    to_tx, tx_ranges, tx_fields = frames(tx, unfolded)
    _, rx_ranges, rx_fields = frames(rx, points)
    to_tx, tx_fields = to_tx @ flip, tx_fields @ flip
    lit_normals = np.sign(to_tx @ normal)[:, None, None] * normal
    currents = np.cross(lit_normals, np.cross(-to_tx[:, None], tx_fields))
    ranges = np.linalg.norm(tx), np.linalg.norm(rx)
    spreading = np.prod(ranges) / (tx_ranges * rx_ranges)
    waves = spreading * np.exp(-1j * k * (tx_ranges + rx_ranges - sum(ranges)))
    pairs = rx_fields @ currents.swapaxes(1, 2)
    if weigh:
        pairs = pairs * weigh(points)
    return -1j * k / np.sqrt(np.pi) * np.tensordot(areas * waves, pairs, 1)
