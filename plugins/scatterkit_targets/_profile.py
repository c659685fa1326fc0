"""A reflector's cross-section, as complex numbers: distance from the axis, plus j times z."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Points = NDArray[np.complex128]


class Profile(NamedTuple):
    """A parabola out to ``radius``, then a tangent ellipse that rolls back behind it."""

    focal_length: float
    radius: float
    ellipse: tuple[float, ...] | None  # its semi-axes: along the tangent, and behind the surface

    def parabola(self, reach: Floats) -> tuple[Points, Points]:
        """Points, and unit tangents that lead outwards. The normal is j times the tangent."""
        slope = reach / (2 * self.focal_length)
        points, tangents = reach * (1 + 0.5j * slope), (1 + 1j * slope) / np.hypot(1, slope)
        return np.asarray(points, dtype=complex), np.asarray(tangents, dtype=complex)

    def roll(self, angle: Floats) -> tuple[Points, Points, Floats]:
        """Points, tangents and curvatures on the ellipse, from its start at 0 to its end at pi."""
        assert self.ellipse
        (a, b), (start, tangent) = self.ellipse, self.parabola(np.array(self.radius))
        step = a * np.cos(angle) - 1j * b * np.sin(angle)
        points = start + tangent * (a * np.sin(angle) - 1j * b * (1 - np.cos(angle)))
        return points, tangent * step / abs(step), np.asarray(a * b / abs(step) ** 3, dtype=float)

    def outline(self, sag: float) -> tuple[Points, Points]:
        """Points and tangents so close together that no chord is more than ``sag`` off."""
        steps = max(12, int(self.radius / np.sqrt(16 * self.focal_length * sag)) + 1)
        points, tangents = self.parabola(np.linspace(0, self.radius, steps + 1))
        if not self.ellipse:
            return points, tangents
        steps = max(16, int(np.pi * np.sqrt(max(self.ellipse) / (8 * sag))) + 1)
        more = self.roll(np.linspace(0, np.pi, steps + 1)[1:])
        return np.r_[points, more[0]], np.r_[tangents, more[1]]

    def reflection(self, points: Points) -> tuple[Points, Points, Floats, NDArray[np.bool_]]:
        """Where the ray from the focus to each point reflects, the tangent and the curvature there,
        and whether there is such a ray."""
        focus = 1j * self.focal_length
        spots, tangents = self.parabola(points.real)
        curvatures = -(tangents.real**3) / (2 * self.focal_length)
        outer = points.real > self.radius
        found = ~outer & (points.imag > spots.imag)
        if self.ellipse and outer.any():
            # The reflected ray turns steadily outwards along the ellipse, until the feed's grazes
            # it.
            low, high = np.zeros(outer.sum()), np.full(outer.sum(), np.pi)
            for _ in range(45):
                spot, tangent, curvature = self.roll(middle := (low + high) / 2)
                arriving, leaving = (spot - focus) / tangent, (points[outer] - spot) / tangent
                short = (arriving.imag < 0) & (np.angle(leaving) < -np.angle(arriving))
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            spots[outer], tangents[outer], curvatures[outer] = spot, tangent, curvature
            found[outer] = np.abs(np.angle(leaving * arriving)) < 1e-6
        return spots, tangents, curvatures, found
