"""How much of each part the others leave in view."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.material import Material, transmits
from .._model.pose import Pose
from .._model.surface import Surface
from .mirror import Complexes, Floats, Mirror

if TYPE_CHECKING:
    from .._optics.veils import Crossings
    from ..kernels._rays import Caster

_SAMPLES = 256  # on each surface
_RAYS_AT_ONCE = 2**17
_FLUSH = 1e-5  # of the scene's radius: faces this close are in one place, for single precision
_SLIGHT = 0.03  # of an outline: a shadow, or a gap in one, that is not worth a warning
_IN_PHASE = math.pi  # radians across a part, within which it is in its main lobe
_FORWARD = 0.2  # |tx + rx|, about the angle from straight ahead in radians
RAY_SECONDS = 2e-7 * _SAMPLES  # for one part, look and leg


class Screen(NamedTuple):
    """A part as shadows know it."""

    outline: Surface | None  # on which they fall
    casts: Surface | None
    pose: Pose
    owner: Hashable  # a part does not hide itself
    within: Hashable  # nor does it hide a body that holds it, whose own tracing does that
    label: str | None  # for the warning about a partial shadow, if one is due


class Way(NamedTuple):
    """One leg, as shadows know it."""

    frames: Floats  # (parts, looks, 3, 3)
    antenna: Floats | None  # its positions, if it is near
    mirror: Mirror | None


class _Scenery(NamedTuple):
    caster: "Caster"
    owners: NDArray[np.intp]  # (2, faces): each one's owner, and the body that holds that
    triangles: Floats  # (faces, 3, 3), about the centre
    materials: NDArray[np.int64]  # in the palette of all parts
    real: int  # the number of faces before the images
    centre: Floats
    radius: float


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
        self._owners = np.array(
            [
                [numbers.setdefault(key, len(numbers)) for key in (s.owner, s.within)]
                for s in screens
            ]
        )
        self._screens, self._samples = screens, list[Floats]()
        for screen in screens:
            if id(screen.outline) not in known:
                known[id(screen.outline)] = _sampled(screen.outline)
            points, normals = known[id(screen.outline)]
            self._samples.append(
                np.array([screen.pose.apply(points), normals @ screen.pose.rotation.T])
            )
        self._casting = [(i, s.casts, s.pose) for i, s in enumerate(screens) if s.casts]
        palette, numbered = dict[Material, int](), dict[int, NDArray[np.int64]]()
        for surface in {id(surface): surface for _, surface, _ in self._casting}.values():
            own = np.array([palette.setdefault(each, len(palette)) for each in surface.materials])
            numbered[id(surface)] = own[surface.material_index]
        self._materials = np.concatenate(
            [[], *(numbered[id(s)] for _, s, _ in self._casting)]
        ).astype(np.int64)
        self._palette, self._clear = list(palette), np.array(list(map(transmits, palette)))
        self._sceneries: dict[int, _Scenery] = {}
        self._own_casters: dict[int, tuple[Caster, Floats]] = {}

    def _scenery(self, mirror: Mirror | None) -> _Scenery:
        """With a ground, the images of the surfaces stand for the legs that run down to it."""
        from ..kernels._rays import Caster

        if id(mirror) not in self._sceneries:
            surfaces = [(i, pose.apply(s.vertices), s.faces) for i, s, pose in self._casting]
            if mirror:
                surfaces += [(i, mirror.image(points), faces) for i, points, faces in surfaces]
            screens, vertices, indices = zip(*surfaces, strict=True)
            starts = np.cumsum([0, *map(len, vertices)])
            faces = np.vstack([rows + start for rows, start in zip(indices, starts, strict=False)])
            points = np.vstack(vertices)
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            self._sceneries[id(mirror)] = _Scenery(
                Caster(points - centre, faces.astype(np.int32)),
                self._owners[np.repeat(screens, list(map(len, indices)))].T,
                (points - centre)[faces],
                np.tile(self._materials, 2 if mirror else 1),
                len(faces) // (2 if mirror else 1),
                centre,
                float(np.linalg.norm(points - centre, axis=1).max()),
            )
        return self._sceneries[id(mirror)]

    def shares(
        self, first_id: int, legs: list[Way], k: Floats, doubt: Callable[[str], None]
    ) -> tuple[Floats, dict[int, Complexes]]:
        """For each part and look, the share of its lit outline that all the legs reach.

        Parts that are seen through layers also have a matrix (looks, frequencies, 4, 4), by which
        those multiply the four pairs.
        """
        from .._optics.veils import passed_on_average

        shares: Floats = np.ones(legs[0].frames.shape[:2])
        evenness, veils = shares.copy(), dict[int, Complexes]()
        for row in range(len(shares) if self._casting else 0):
            points, normals = self._samples[first_id + row]
            step = max(1, _RAYS_AT_ONCE // len(points) // (len(k) if self._clear.any() else 1))
            for looks in (slice(i, i + step) for i in range(0, shares.shape[1], step)):
                frames = [leg.frames[row, looks] for leg in legs]
                # A face that either antenna grazes counts for nothing, as its rays are undecided.
                out, back = (np.abs(frames[end][:, 0] @ normals.T) for end in (0, -1))
                weights = np.sqrt(out * back) + 1e-6
                weights /= weights.sum(axis=1, keepdims=True)
                crossings = []
                for own, (_, antenna, mirror) in zip(frames, legs, strict=True):
                    rays = own[:, :1] if antenna is None else antenna[looks, None] - points
                    seen, steps = self._sees(
                        first_id + row, points, rays, antenna is not None, mirror
                    )
                    weights *= seen
                    crossings.append(steps)
                shares[row, looks] = weights.sum(axis=1)
                if any(crossings):
                    if row not in veils:
                        veils[row] = np.tile(np.eye(4) + 0j, (shares.shape[1], len(k), 1, 1))
                    veils[row][looks], evenness[row, looks] = passed_on_average(
                        crossings, frames, weights, self._palette, k
                    )
            both_ways = legs[0].frames[row, :, 0] + legs[-1].frames[row, :, 0]
            whole = shares[row] * evenness[row]
            if reason := self._doubt(first_id + row, whole, k.max() * both_ways, k.max()):
                doubt(f'{reason}; interactions="full" traces the parts that have a surface')
        return shares, veils

    def _doubt(self, index: int, shares: Floats, w: Floats, k: float) -> str:
        """A return goes with the area in view only while all of a flat part is in phase."""
        screen, (points, normals) = self._screens[index], self._samples[index]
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

    def _sees(
        self, index: int, points: Floats, rays: Floats, near: bool, mirror: Mirror | None
    ) -> tuple[NDArray[np.bool_], list["Crossings"]]:
        """Rays come in from the antenna, so that a part's own faces need not be skipped."""
        from .._optics.veils import MOST_LAYERS, Crossings, beyond

        scenery = self._scenery(mirror)
        centre, radius, lengths = scenery.centre, scenery.radius, np.linalg.norm(rays, axis=-1)
        toward = rays / lengths[..., None]
        reach = np.minimum(
            1.01 * radius - ((points - centre) * toward).sum(axis=-1), lengths if near else np.inf
        )
        starts = (points - centre + reach[..., None] * toward).reshape(-1, 3)
        limits = np.clip(reach - _FLUSH * radius, 0, 2.1 * radius).ravel()
        ways = np.broadcast_to(-toward, (*reach.shape, 3)).reshape(-1, 3)
        seen, live, steps = np.ones(len(ways), np.bool_), np.arange(len(ways)), list[Crossings]()
        while True:
            stopped, faces = self._stopped(index, starts, ways, limits, mirror)
            materials = scenery.materials[faces]
            clear = self._clear[materials] & (len(steps) < MOST_LAYERS)
            seen[live[stopped[~clear]]] = False
            if not clear.any():
                return seen.reshape(reach.shape), steps
            live, starts, ways, limits = (x[stopped[clear]] for x in (live, starts, ways, limits))
            starts, runs, normals = beyond(starts, ways, scenery.triangles[faces[clear]], radius)
            limits = (limits - runs).clip(0)
            steps.append(Crossings(live, normals, materials[clear]))

    def _stopped(
        self, index: int, starts: Floats, ways: Floats, limits: Floats, mirror: Mirror | None
    ) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        """The rays that meet another part's face first, and those faces."""
        caster, owners, triangles, _, real, centre, radius = self._scenery(mirror)
        hits = caster.first_hits(starts.astype("f4"), ways.astype("f4"), limits)
        blocked = np.flatnonzero(
            (hits >= 0) & (owners[:, hits] != self._owners[index, 0]).all(axis=0)
        )
        hits, start, ray = hits[blocked], starts[blocked], ways[blocked]
        a, b, c = triangles[hits].swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        slopes = (normals * ray).sum(axis=1)
        # A face hides nothing edge on, where a ray meets it only by rounding.
        free = np.abs(slopes) <= _FLUSH * np.linalg.norm(normals, axis=1)
        if self._screens[index].outline and not free.all():
            # Which of two flush faces a ray meets first is chance, so the part's own is looked for.
            depths = (normals * (a - start)).sum(axis=1) / np.where(free, np.inf, slopes)
            start = centre + start + (depths - _FLUSH * radius)[:, None] * ray
            if mirror:
                image = hits >= real
                start[image], ray[image] = mirror.image(start[image]), mirror.turned(ray[image])
            free |= self._meets_itself(index, start, ray, 2 * _FLUSH * radius)
        return blocked[~free], hits[~free]

    def _meets_itself(
        self, index: int, starts: Floats, rays: Floats, reach: float
    ) -> NDArray[np.bool_]:
        from ..kernels._rays import Caster

        outline, _, pose, *_ = self._screens[index]
        assert outline is not None
        if id(outline) not in self._own_casters:
            middle = outline.vertices.mean(axis=0)
            caster = Caster(outline.vertices - middle, outline.faces.astype(np.int32))
            self._own_casters[id(outline)] = caster, middle
        caster, middle = self._own_casters[id(outline)]
        own = (starts - pose.position) @ pose.rotation - middle, rays @ pose.rotation
        return caster.first_hits(own[0].astype("f4"), own[1].astype("f4"), reach) >= 0
