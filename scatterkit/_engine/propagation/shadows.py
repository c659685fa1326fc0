"""How much of each part the others leave in view."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.motion import Rigid, shift_of
from ..._model.surface import Surface
from .ground import Complexes, Floats, Mirror
from .occluders import Hits, Integers, Obstacles, Rays, Screen
from .paths import Leg

if TYPE_CHECKING:
    from ...geometry import RayCaster
    from ...kernels._transmission import Crossings

_SAMPLES = 256  # on each surface
_RAYS_AT_ONCE = 2**17
_BEYOND = 0.1  # of the distance at which faces are flush: a ray goes on from so far behind a layer
_SLIGHT = 0.03  # of an outline: a shadow, or a gap in one, that is not worth a warning
_IN_PHASE = math.pi  # radians across a part, within which it is in its main lobe
_FORWARD = 0.2  # |tx + rx|, about the angle from straight ahead in radians
RAY_SECONDS = 2e-7 * _SAMPLES  # for one part, look and leg


def _sampled(surface: Surface | None) -> Floats:
    """Points and normals, of shape (2, samples, 3), that each stand for the same area."""
    if surface is None:
        return np.zeros((2, 1, 3))
    a, b, c = surface.vertices[surface.faces].swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    areas = np.linalg.norm(normals, axis=1)
    ends, index = np.cumsum(areas), np.arange(_SAMPLES) + 0.5
    swept = index / _SAMPLES * ends[-1]
    face = np.searchsorted(ends, swept)
    depth = np.sqrt(1 - (ends[face] - swept) / areas[face])[:, None]
    across = (index * (math.sqrt(5) - 1) / 2 % 1)[:, None]
    points = a[face] + depth * ((b - a)[face] + across * (c - b)[face])
    return np.array([points, normals[face] / areas[face, None]])


class Shadows:
    def __init__(self, screens: Sequence[Screen]) -> None:
        numbers, known = dict[Hashable, int](), dict[int, Floats]()
        self.owners = np.array(
            [
                [numbers.setdefault(key, len(numbers)) for key in (s.owner, s.within)]
                for s in screens
            ]
        )
        self.screens, self.samples = screens, list[Floats]()
        for screen in screens:
            if id(screen.outline) not in known:
                known[id(screen.outline)] = _sampled(screen.outline)
            points, normals = known[id(screen.outline)]
            self.samples.append(
                np.array([screen.pose.apply(points), normals @ screen.pose.rotation.T])
            )
        self.obstacles = Obstacles(screens)
        self._own_casters: dict[int, tuple[RayCaster, Floats]] = {}

    def staged(self, placing: Rigid, time: Floats | None) -> "Stage":
        obstacles = self.obstacles
        placings = [shift_of(motions, time, placing) for motions in obstacles.motions]
        each = zip(obstacles.casting, obstacles.centres, strict=True)
        centres = [placings[mover].apply(centre[None]) for mover, centre in each]
        return Stage(self, placings, np.array(np.broadcast_arrays(*centres)))

    def doubt(self, index: int, shares: Floats, w: Floats, k: float) -> str:
        """A return goes with the area in view only while all of a flat part is in phase."""
        screen, (points, normals) = self.screens[index], self.samples[index]
        shaded = shares < 1 - _SLIGHT
        if screen.label is None or screen.outline is None or not shaded.any():
            return ""
        w, partly = w[shaded], shares[shaded] > _SLIGHT
        in_phase = np.ptp(w @ points[::8].T, axis=1) < _IN_PHASE
        if (in_phase & (np.linalg.norm(w, axis=1) < _FORWARD * k)).any():
            return f"{screen.label}it is hidden in forward scatter, where parts hide each other"
        flat = np.abs(normals @ normals[0]).min() > 1 - 1e-6
        if (partly & ~(in_phase & flat)).any():
            return (
                f"{screen.label}it is partly hidden, and a shadow only scales its whole return, "
                "which can be tens of dB off"
            )
        return ""

    def meets_itself(
        self, index: int, starts: Floats, rays: Floats, reach: float
    ) -> NDArray[np.bool_]:
        from ...geometry import RayCaster

        outline, _, pose, *_ = self.screens[index]
        assert outline is not None
        if id(outline) not in self._own_casters:
            middle = outline.vertices.mean(axis=0)
            caster = RayCaster(outline.vertices - middle, outline.faces.astype(np.int32))
            self._own_casters[id(outline)] = caster, middle
        caster, middle = self._own_casters[id(outline)]
        own = (starts - pose.position) @ pose.rotation - middle, rays @ pose.rotation
        return caster.first_hits(own[0].astype("f4"), own[1].astype("f4"), reach) >= 0


class Stage(NamedTuple):
    """Shadows, with every part where some looks have it."""

    shadows: Shadows
    placings: list[Rigid]  # for each mover
    centres: Floats  # (bodies, looks or 1, 3)

    def shares(
        self,
        first_id: int,
        which: slice,
        legs: list[Leg],
        count: int,
        k: Floats,
        doubt: Callable[[str], None],
    ) -> tuple[Floats, dict[int, Complexes]]:
        """For each part and look, the share of its lit outline that all the legs reach.

        Parts that are seen through layers also have a matrix (looks, frequencies, 4, 4), by which
        those multiply the four pairs.
        """
        from .layers import mean_transmission

        obstacles, shares = self.shadows.obstacles, np.ones((which.stop - which.start, count))
        evenness, veils = shares.copy(), dict[int, Complexes]()
        all_frames = [np.broadcast_to(leg.frames, (*shares.shape, 3, 3)) for leg in legs]
        for row in range(len(shares) if obstacles.casting else 0):
            index = first_id + which.start + row
            points, normals = self.shadows.samples[index]
            placing = self.placings[obstacles.movers[index]]
            step = max(1, _RAYS_AT_ONCE // len(points) // (len(k) if obstacles.clear.any() else 1))
            for looks in np.array_split(np.arange(count), math.ceil(count / step)):
                frames = [each[row, looks] for each in all_frames]
                # A face that either antenna grazes counts for nothing, as its rays are undecided.
                out, back = (
                    np.abs(placing[looks].turned_back(frames[end][:, 0]) @ normals.T)
                    for end in (0, -1)
                )
                weights = np.sqrt(out * back) + 1e-6
                weights /= weights.sum(axis=1, keepdims=True)
                crossings = []
                for own, leg in zip(frames, legs, strict=True):
                    seen, steps = self._sees(index, looks, own[:, 0], leg)
                    weights *= seen
                    crossings.append(steps)
                shares[row, looks] = weights.sum(axis=1)
                if any(crossings):
                    if row not in veils:
                        veils[row] = np.tile(np.eye(4) + 0j, (count, len(k), 1, 1))
                    veils[row][looks], evenness[row, looks] = mean_transmission(
                        crossings, frames, weights, obstacles.palette, k
                    )
            w = k.max() * placing.turned_back(all_frames[0][row, :, 0] + all_frames[-1][row, :, 0])
            if reason := self.shadows.doubt(index, shares[row] * evenness[row], w, k.max()):
                doubt(f'{reason}; interactions="full" traces the parts that have a surface')
        return shares, veils

    def _sees(
        self, index: int, looks: Integers, toward: Floats, leg: Leg
    ) -> tuple[NDArray[np.bool_], list["Crossings"]]:
        from ...kernels._transmission import MOST_CROSSINGS, Crossings

        obstacles, samples = self.shadows.obstacles, self.shadows.samples[index][0]
        points = self.placings[obstacles.movers[index]][looks].apply(samples[:, None])
        points = np.broadcast_to(points.swapaxes(0, 1), (len(looks), len(samples), 3))
        seen, steps = np.ones(points.shape[:2], np.bool_), list[Crossings]()
        ways, reach = np.broadcast_to(toward[:, None], points.shape), np.full(seen.size, np.inf)
        if leg.antenna is not None:
            ways = leg.antenna[looks, None] - points
            reach = np.sqrt(np.einsum("...i,...i", ways, ways)).ravel().clip(1e-300)
            ways = ways / reach.reshape(*seen.shape, 1)
        bodies = self._in_the_way(index, looks, points[:, 0], ways[:, 0], leg.mirror)
        rays = Rays(points.reshape(-1, 3), ways.reshape(-1, 3), looks.repeat(len(samples)))
        live = np.arange(seen.size)
        while bodies:
            stopped, hits = self._stopped(index, bodies, rays, reach, leg.mirror)
            materials, normals = hits.materials[stopped], hits.normals[stopped]
            clear = obstacles.clear[materials] & (len(steps) < MOST_CROSSINGS)
            seen.reshape(-1)[live[stopped[~clear]]] = False
            if not clear.any():
                break
            live, rays = live[stopped[clear]], rays.only(stopped[clear])
            slopes = np.abs((normals[clear] * rays.toward).sum(axis=1))
            reach = hits.distances[stopped[clear]] - _BEYOND * obstacles.flush / slopes
            steps.append((live, normals[clear], materials[clear]))
        return seen, steps

    def _in_the_way(
        self, index: int, looks: Integers, points: Floats, toward: Floats, mirror: Mirror | None
    ) -> list[tuple[int, bool]]:
        """The bodies and images that come within a part's width of one of its rays, at any look."""
        samples, found = self.shadows.samples[index][0], list[tuple[int, bool]]()
        width = np.linalg.norm(samples - samples[0], axis=1).max()
        centres = self.centres[:, looks % self.centres.shape[1]]
        for image in (False, True) if mirror else (False,):
            gaps = (mirror[looks].image(centres) if mirror and image else centres) - points
            along = (gaps * toward).sum(axis=-1, keepdims=True).clip(0)
            misses = np.linalg.norm(gaps - along * toward, axis=-1).min(axis=1)
            close = np.flatnonzero(misses < 1.02 * self.shadows.obstacles.radii + width)
            found += [(number, image) for number in close.tolist()]
        return found

    def _stopped(
        self,
        index: int,
        bodies: list[tuple[int, bool]],
        rays: Rays,
        reach: Floats,
        mirror: Mirror | None,
    ) -> tuple[Integers, Hits]:
        """The rays that meet another part's face first."""
        shadows, obstacles, count = self.shadows, self.shadows.obstacles, len(reach)
        numbers = np.zeros((2, count), dtype=np.intp)
        hits = Hits(
            np.zeros(count), numbers[0], numbers[1], np.empty((count, 3)), np.zeros(count, np.bool_)
        )
        for number, image in bodies:
            placing = self.placings[obstacles.casting[number]]
            obstacles.cast(number, placing, mirror if image else None, rays, reach, hits)
        others = (shadows.owners[hits.screens] != shadows.owners[index, 0]).all(axis=1)
        blocked = np.flatnonzero((hits.distances > 0) & others)
        if not (shadows.screens[index].outline and len(blocked)):
            return blocked, hits
        # Which of two flush faces a ray meets first is chance, so the part's own is looked for.
        points, toward, looks = rays.only(blocked)
        start, mirrored = (
            points + (hits.distances[blocked, None] + obstacles.flush) * toward,
            hits.images[blocked, None],
        )
        if mirror:
            start = np.where(mirrored, mirror[looks].image(start), start)
            toward = np.where(mirrored, mirror[looks].turned(toward), toward)
        placing = self.placings[obstacles.movers[index]][looks]
        own = placing.turned_back(start - placing.offsets), placing.turned_back(-toward)
        return blocked[~shadows.meets_itself(index, *own, 2 * obstacles.flush)], hits
