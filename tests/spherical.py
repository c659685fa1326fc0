"""Physical optics between two points, as a plain sum over samples of rectangles."""

import numpy as np


def frames(antenna, points, reference=(0, 0, 0)):
    """Rays to an antenna, their lengths, and its V and H carried to each by the least rotation."""
    aim = np.subtract(antenna, reference) / np.linalg.norm(np.subtract(antenna, reference))
    h = np.cross((0, 0, 1), aim) / np.hypot(*aim[:2])
    ranges = np.linalg.norm(antenna - points, axis=1)
    rays, own = (antenna - points) / ranges[:, None], np.array([np.cross(h, aim), h])
    carried = own - (rays @ own.T / (1 + rays @ aim)[:, None])[..., None] * (rays + aim)[:, None]
    return rays, ranges, carried


def samples(corner, one, other, spacing):
    """Gauss's points on the rectangle at ``corner`` with two sides, their areas, and its normal."""
    (s, a), (t, b) = (
        np.polynomial.legendre.leggauss(8 + int(np.linalg.norm(side) / spacing))
        for side in (one, other)
    )
    points = corner + np.multiply.outer((s + 1) / 2, one)[:, None] + np.outer((t + 1) / 2, other)
    area = np.cross(one, other)
    size = np.linalg.norm(area)
    return points.reshape(-1, 3), np.outer(a, b).ravel() * size / 4, area / size


def _meets(rectangle, starts, ends):
    corner, one, other = map(np.asarray, rectangle)
    normal = np.cross(one, other)
    with np.errstate(all="ignore"):
        share = (corner - starts) @ normal / ((ends - starts) @ normal)
        hits = starts + share[:, None] * (ends - starts) - corner
        places = np.array([hits @ side / (side @ side) for side in (one, other)])
    return (share > 1e-9) & (share < 1) & ((places >= 0) & (places <= 1)).all(axis=0)


def echo(rectangle, k, tx, rx, mirror=None, screens=(), weigh=None, spacing=None):
    """The matrix of a conducting rectangle, lit directly or by way of another, the ``mirror``.

    ``weigh`` takes the points, and gives factors of shape (points, 2 or 1, 2 or 1).
    """
    tx, rx = np.array(tx, float), np.array(rx, float)
    points, areas, normal = samples(*rectangle, spacing or 0.8 / k)
    unfolded, flip = points, np.eye(3)
    if mirror:
        other = samples(*mirror, 1)[2]
        flip = np.eye(3) - 2 * np.outer(other, other)
        unfolded = mirror[0] + (points - mirror[0]) @ flip
        areas = -areas * _meets(mirror, unfolded, tx)
    for screen in screens:
        areas = areas * ~_meets(screen, unfolded, tx)
    (out, there, sent), (_, back, heard) = frames(tx, unfolded), frames(rx, points)
    out, sent = out @ flip, sent @ flip
    lit = np.sign(out @ normal)[:, None, None] * normal
    currents = np.cross(lit, np.cross(-out[:, None], sent))
    ranges = np.linalg.norm(tx), np.linalg.norm(rx)
    waves = np.prod(ranges) / (there * back) * np.exp(-1j * k * (there + back - sum(ranges)))
    pairs = heard @ currents.swapaxes(1, 2)
    if weigh:
        pairs = pairs * weigh(points)
    return -1j * k / np.sqrt(np.pi) * np.tensordot(areas * waves, pairs, 1)
