"""The surfaces that cast shadows, as rigid bodies that each look may have in another place."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.material import Material, transmits
from ..._model.motion import Motion, Rigid
from ..._model.pose import Pose
from ..._model.surface import Surface
from .ground import Floats, Mirror

if TYPE_CHECKING:
    from ...geometry import RayCaster

Integers = NDArray[np.intp]
Motions = tuple[Motion, ...]

FLUSH = 1e-5  # of the largest radius: faces this close are in one place, for single precision


class Screen(NamedTuple):
    """A part as shadows know it."""

    outline: Surface | None  # on which they fall
    casts: Surface | None
    pose: Pose
    owner: Hashable  # a part does not hide itself
    within: Hashable  # nor does it hide a body that holds it, whose own tracing does that
    label: str | None  # for the warning about a partial shadow, if one is due
    motions: Motions  # within the group whose shadows these are


class Rays(NamedTuple):
    """From points on a part, towards an antenna."""

    points: Floats
    toward: Floats
    looks: Integers

    def only(self, rows: Integers) -> "Rays":
        return Rays(self.points.take(rows, 0), self.toward.take(rows, 0), self.looks[rows])


class Hits(NamedTuple):
    """For each ray, the face that it meets furthest from its point."""

    distances: Floats  # or zero
    screens: Integers
    materials: Integers
    normals: Floats
    images: NDArray[np.bool_]  # whether it is met in the ground's mirror


class _Body(NamedTuple):
    """The screens that move together, about the middle of their box."""

    caster: "RayCaster"
    screens: Integers  # for each face
    materials: Integers
    planes: Floats  # a unit normal and its level


class Obstacles:
    def __init__(self, screens: Sequence[Screen]) -> None:
        movers, members = dict[Hashable, int](), dict[int, list[int]]()
        self.movers = [
            movers.setdefault(tuple(m.key for m in s.motions), len(movers)) for s in screens
        ]
        self.motions = list(
            {n: s.motions for n, s in zip(self.movers, screens, strict=True)}.values()
        )
        for index in (i for i, screen in enumerate(screens) if screen.casts):
            members.setdefault(self.movers[index], []).append(index)
        self.casting, self._members, self._screens = list(members), list(members.values()), screens
        palette = dict.fromkeys(m for s in screens if s.casts for m in s.casts.materials)
        self.palette: list[Material] = list(palette)
        self.clear = np.array(list(map(transmits, self.palette)), dtype=np.bool_)
        self.centres, self.radii = np.zeros((len(members), 3)), np.zeros(len(members))
        for number in range(len(members)):
            points = np.vstack([pose.apply(s.vertices) for s, pose in self._surfaces(number)])
            self.centres[number] = (points.min(axis=0) + points.max(axis=0)) / 2
            self.radii[number] = np.linalg.norm(points - self.centres[number], axis=1).max()
        self.flush = FLUSH * self.radii.max(initial=0)
        self._bodies = dict[int, _Body]()

    def _surfaces(self, number: int) -> list[tuple[Surface, Pose]]:
        screens = (self._screens[index] for index in self._members[number])
        return [(each.casts, each.pose) for each in screens if each.casts]

    def _body(self, number: int) -> _Body:
        from ...geometry import RayCaster, row_dots, unit_rows

        if number not in self._bodies:
            posed, index = self._surfaces(number), {m: i for i, m in enumerate(self.palette)}
            points = np.vstack([pose.apply(s.vertices) for s, pose in posed]) - self.centres[number]
            starts = np.cumsum([0, *(len(s.vertices) for s, _ in posed)])
            faces = np.vstack([s.faces + at for (s, _), at in zip(posed, starts, strict=False)])
            a, b, c = points[faces.T]
            normals = unit_rows(np.cross(b - a, c - a))
            self._bodies[number] = _Body(
                RayCaster(points, faces.astype(np.int32)),
                np.repeat(self._members[number], [len(s.faces) for s, _ in posed]),
                np.concatenate(
                    [np.array([index[m] for m in s.materials])[s.material_index] for s, _ in posed]
                ),
                np.column_stack([normals, row_dots(normals, a)]),
            )
        return self._bodies[number]

    def cast(
        self,
        number: int,
        placing: Rigid,
        mirror: Mirror | None,
        rays: Rays,
        reach: Floats,
        hits: Hits,
    ) -> None:
        """Let one body, or its image, improve on the ``hits`` within ``reach`` of their points.

        Rays come in from the antenna, so that a part's own faces need not be skipped.
        """
        from ...geometry import row_dots

        (points, toward, looks), radius = rays, 1.01 * self.radii[number]
        placing, mirror = placing[looks], mirror and mirror[looks]
        if mirror:
            points, toward = mirror.image(points), mirror.turned(toward)
        points = placing.turned_back(points - placing.offsets) - self.centres[number]
        toward = placing.turned_back(toward)
        foot = -row_dots(points, toward)
        start = np.minimum(foot + radius, reach)
        passes = row_dots(points, points) - foot * foot < radius * radius
        rows = np.flatnonzero(passes & (start > np.maximum(hits.distances, self.flush)))
        points, toward, start, body = (
            points.take(rows, 0),
            toward.take(rows, 0),
            start[rows],
            self._body(number),
        )
        origins, limits = (
            points + start[:, None] * toward,
            (start - self.flush).clip(max=2.1 * radius),
        )
        faces = body.caster.first_hits(origins.astype("f4"), -toward.astype("f4"), limits)
        met = np.flatnonzero(faces >= 0)
        rows, faces, planes = rows[met], faces[met], body.planes[faces[met]]
        slopes = row_dots(planes[:, :3], toward[met])
        distances = (planes[:, 3] - row_dots(planes[:, :3], points[met])) / np.where(
            slopes, slopes, 1
        )
        # A face hides nothing edge on, where a ray meets it only by rounding.
        better = (np.abs(slopes) > FLUSH) & (distances > hits.distances[rows])
        rows, faces = rows[better], faces[better]
        normals = placing[rows].turned(planes[better, :3]) if len(rows) else planes[:0, :3]
        hits.distances[rows], hits.images[rows] = distances[better], mirror is not None
        hits.screens[rows], hits.materials[rows] = body.screens[faces], body.materials[faces]
        hits.normals[rows] = mirror[rows].turned(normals) if mirror and len(rows) else normals
