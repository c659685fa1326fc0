"""The cross-section of a reflector, and the reflection of rays from its focus in that plane.

Points and directions in the plane are complex numbers: the distance from the axis plus j times z,
in metres. Tangents are unit vectors that lead away from the vertex, and the normal on the side of
the focus is j times the tangent. A curvature, in 1/m, is positive where that side is convex.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Points = NDArray[np.complex128]

_BISECTIONS = 45  # this many halvings narrow an interval of pi radians to 1e-13
_ANGLE_TOLERANCE = 1e-6  # radians, within which a ray must obey the law of reflection


class Reflections(NamedTuple):
    """Where the rays from the focus to some field points reflect. Each array has shape (n,)."""

    points: Points
    tangents: Points
    curvatures: Floats
    exists: NDArray[np.bool_]  # False where no ray arrives; the other fields then mean nothing


class Profile(NamedTuple):
    """A parabola out to ``radius``, and then perhaps half an ellipse that rolls back behind it."""

    focal_length: float
    radius: float
    ellipse: tuple[float, ...] | None  # semi-axes in metres: along the rim's tangent, and behind it

    def on_parabola(self, distance: Floats) -> tuple[Points, Points]:
        """Return the parabola's points and tangents at some distances from the axis."""
        slope = distance / (2 * self.focal_length)
        points = distance * (1 + 0.5j * slope)
        tangents = (1 + 1j * slope) / np.hypot(1, slope)
        return np.asarray(points, dtype=complex), np.asarray(tangents, dtype=complex)

    def on_ellipse(self, angle: Floats) -> tuple[Points, Points, Floats]:
        """Return the rolled edge's points, tangents and curvatures at some parametric angles.

        The angle runs from 0, where the ellipse touches the parabola's rim, to pi behind the rim.
        """
        assert self.ellipse
        a, b = self.ellipse
        rim, rim_tangent = self.on_parabola(np.array(self.radius))
        # The offset from the rim and its derivative, in axes along the rim's tangent and normal.
        offset = a * np.sin(angle) - 1j * b * (1 - np.cos(angle))
        derivative = a * np.cos(angle) - 1j * b * np.sin(angle)
        points = rim + rim_tangent * offset
        tangents = rim_tangent * derivative / abs(derivative)
        curvatures = np.asarray(a * b / abs(derivative) ** 3, dtype=float)
        return points, tangents, curvatures

    def outline(self, sag: float) -> tuple[Points, Points]:
        """Return points and tangents along the whole profile, starting at the vertex.

        No chord between neighbours lies more than about ``sag`` metres from the curve.
        """
        # A step h from the axis gives the chord a sag of at most h^2 / (16 focal_length).
        steps = max(12, int(self.radius / np.sqrt(16 * self.focal_length * sag)) + 1)
        points, tangents = self.on_parabola(np.linspace(0, self.radius, steps + 1))
        if not self.ellipse:
            return points, tangents
        # A step d in the angle gives a sag of at most d^2 / 8 times the longer semi-axis.
        steps = max(16, int(np.pi * np.sqrt(max(self.ellipse) / (8 * sag))) + 1)
        edge_points, edge_tangents, _ = self.on_ellipse(np.linspace(0, np.pi, steps + 1)[1:])
        return np.r_[points, edge_points], np.r_[tangents, edge_tangents]

    def reflections(self, field_points: Points) -> Reflections:
        """Return where the ray from the focus to each of some field points (n,) reflects."""
        # The parabola sends every ray along the axis, so a ray reflects straight behind its end.
        points, tangents = self.on_parabola(field_points.real)
        curvatures = -(tangents.real**3) / (2 * self.focal_length)
        beyond_rim = field_points.real > self.radius
        exists = ~beyond_rim & (field_points.imag > points.imag)
        if self.ellipse and beyond_rim.any():
            on_edge = self._reflections_on_ellipse(field_points[beyond_rim])
            points[beyond_rim] = on_edge.points
            tangents[beyond_rim] = on_edge.tangents
            curvatures[beyond_rim] = on_edge.curvatures
            exists[beyond_rim] = on_edge.exists
        return Reflections(points, tangents, curvatures, exists)

    def _reflections_on_ellipse(self, field_points: Points) -> Reflections:
        """Return where the rays to field points (n,) beyond the rim reflect on the rolled edge.

        The reflected ray turns steadily outwards along the ellipse, until the incident ray grazes
        it. So the parametric angle can be found by bisection.
        """
        focus = 1j * self.focal_length
        low = np.zeros(len(field_points))
        high = np.full(len(field_points), np.pi)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            points, tangents, curvatures = self.on_ellipse(middle)
            # Relative to the tangent, a true ray arrives and leaves at opposite angles.
            arriving = (points - focus) / tangents
            leaving = (field_points - points) / tangents
            is_lit = arriving.imag < 0
            lies_further = is_lit & (np.angle(leaving) < -np.angle(arriving))
            low = np.where(lies_further, middle, low)
            high = np.where(lies_further, high, middle)
        exists = np.abs(np.angle(leaving * arriving)) < _ANGLE_TOLERANCE
        return Reflections(points, tangents, curvatures, exists)
