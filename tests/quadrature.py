"""Physical optics on plates by plain quadrature, as a reference that shares no code with optics.

From each sample point a ray is followed backwards through every possible sequence of plates, to see
whether it reaches the transmitter.
"""

import numpy as np
from matplotlib.path import Path


class _Plate:
    """A flat polygon, sampled by a lattice of ``cells**2`` points over its bounding rectangle."""

    def __init__(self, corners, cells):
        corners = np.asarray(corners, dtype=float)
        self.origin = corners[0]
        spokes = corners - corners[0]
        normal = np.cross(spokes[:-1], spokes[1:]).sum(axis=0)
        self.normal = normal / np.linalg.norm(normal)
        x = spokes[1] / np.linalg.norm(spokes[1])
        self.axes = np.array([x, np.cross(self.normal, x)])
        flat = spokes @ self.axes.T
        self.outline = Path(flat)
        # A Fibonacci lattice lines up with no edge, so the error falls faster than a grid's.
        index = np.arange(cells**2) + 0.5
        unit = np.column_stack([index / cells**2, index * (np.sqrt(5) - 1) / 2 % 1])
        samples = flat.min(axis=0) + unit * np.ptp(flat, axis=0)
        self.points = self.origin + samples[self.outline.contains_points(samples)] @ self.axes
        self.cell = np.ptp(flat, axis=0).prod() / cells**2

    def distance(self, points, direction):
        """Return how far each ray travels to the plate, or infinity if it misses."""
        slope = self.normal @ direction
        if abs(slope) < 1e-13:
            return np.full(len(points), np.inf)
        t = (self.origin - points) @ self.normal / slope
        hit = t > 1e-10
        landed = points[hit] + t[hit, None] * direction - self.origin
        hit[hit] = self.outline.contains_points(landed @ self.axes.T)
        return np.where(hit, t, np.inf)


def conductor(direction, normal, field):
    """Return the electric fields that a perfect conductor reflects."""
    return 2 * np.outer(field @ normal, normal) - field


def integrate(polygons, look, k, orders=(1, 2, 3), cells=200, reflect=conductor):
    """Return the 2x2 scattering matrix of plates for one look, in metres.

    ``orders`` are the numbers of bounces that count. ``reflect`` returns the fields that a plate
    reflects, as `conductor` does.
    """
    plates = [_Plate(polygon, cells) for polygon in polygons]
    tx, rx, tx_pol, rx_pol = look.tx[0], look.rx[0], look.tx_pol[0], look.rx_pol[0]
    total = np.zeros((2, 2), dtype=complex)

    def visit(sequence, directions, field):
        """Add the return of one sequence of plates, and then those of its continuations."""
        plate, arriving = plates[sequence[-1]], directions[-1]
        points, sources, path = plate.points, plate.points, np.zeros(len(plate.points))
        for before, direction in zip([*sequence[-2::-1], None], directions[::-1], strict=True):
            distances = np.array([other.distance(sources, -direction) for other in plates])
            nearest = distances.min(axis=0)
            if before is None:
                lit, nearest = np.isinf(nearest), np.zeros_like(nearest)
            else:
                lit = np.isfinite(nearest) & (distances[before] == nearest)
            points, path = points[lit], path[lit] + nearest[lit]
            sources = sources[lit] - nearest[lit, None] * direction
        if len(points) == 0:
            return
        normal = -np.sign(plate.normal @ arriving) * plate.normal
        leaving = arriving - 2 * (arriving @ normal) * normal
        reflected = reflect(arriving, normal, field)
        if len(sequence) in orders:
            electric = np.cross(normal, np.cross(arriving, field) + np.cross(leaving, reflected))
            magnetic = np.cross(field + reflected, normal)
            phase = np.exp(1j * k * (points @ rx + sources @ tx - path)).sum() * plate.cell
            radiated = rx_pol @ (electric - np.cross(rx, magnetic)).T
            total[...] += -1j * k / (2 * np.sqrt(np.pi)) * radiated * phase
        if len(sequence) < max(orders):
            for following in set(range(len(plates))) - {sequence[-1]}:
                visit([*sequence, following], [*directions, leaving], reflected)

    for first in range(len(plates)):
        visit([first], [-tx], tx_pol)
    return total
