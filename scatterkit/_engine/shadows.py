"""How much of each part the others leave in view."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._model.surface import Surface
from ..kernels._rays import Caster
from .plan import Group, Leaves, Mirror

Floats = NDArray[np.float64]

_SAMPLES = 256  # on each surface
_RAYS_AT_ONCE = 2**17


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


def _taking_part(group: Group) -> Iterator[Leaves]:
    for member in group.members:
        if isinstance(member, Leaves):
            yield member
        elif member.array is None:
            yield from _taking_part(member)


class Shadows:
    def __init__(self, group: Group) -> None:
        self._samples: list[Floats] = []
        self._surfaces: list[tuple[int, Floats, NDArray[np.int64]]] = []
        known: dict[int, tuple[Surface | None, Floats]] = {}
        for leaves in _taking_part(group):
            leaves.first_id = len(self._samples)
            for scatterer, pose in zip(leaves.scatterers, leaves.poses, strict=True):
                if id(scatterer) not in known:
                    known[id(scatterer)] = (surface := scatterer.surface()), _sampled(surface)
                surface, (points, normals) = known[id(scatterer)]
                if surface:
                    self._surfaces.append(
                        (len(self._samples), pose.apply(surface.vertices), surface.faces)
                    )
                self._samples.append(np.array([pose.apply(points), normals @ pose.rotation.T]))
        self._casters: dict[bool, tuple[Caster, NDArray[np.intp], Floats, float]] = {}

    def _caster(self, mirror: Mirror | None) -> tuple[Caster, NDArray[np.intp], Floats, float]:
        """With a ground, the images of the surfaces stand for the legs that run down to it."""
        if bool(mirror) not in self._casters:
            surfaces = list(self._surfaces)
            if mirror:
                for owner, points, faces in self._surfaces:
                    image = points - 2 * np.outer(
                        points @ mirror.normal - mirror.level, mirror.normal
                    )
                    surfaces.append((owner, image, faces))
            owners, vertices, indices = zip(*surfaces, strict=True)
            starts = np.cumsum([0, *map(len, vertices)])
            faces = np.vstack([rows + start for rows, start in zip(indices, starts, strict=False)])
            points = np.vstack(vertices)
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            radius = float(np.linalg.norm(points - centre, axis=1).max())
            caster = Caster(points - centre, faces.astype(np.int32))
            self._casters[bool(mirror)] = (
                caster,
                np.repeat(owners, list(map(len, indices))),
                centre,
                radius,
            )
        return self._casters[bool(mirror)]

    def shares(
        self, first_id: int, legs: list[tuple[Floats, Floats | None, Mirror | None]]
    ) -> Floats:
        """For each part and look, the share of its lit outline that all the legs reach.

        A leg holds directions of shape (parts, looks, 3), and the antenna's positions if it is
        near.
        """
        shares: Floats = np.ones(legs[0][0].shape[:2])
        for row in range(len(shares) if self._surfaces else 0):
            points, normals = self._samples[first_id + row]
            step = _RAYS_AT_ONCE // len(points)
            for looks in (slice(i, i + step) for i in range(0, shares.shape[1], step)):
                weights = np.abs(legs[0][0][row, looks] @ normals.T) + 1e-6
                seen = np.ones(weights.shape, dtype=np.bool_)
                for toward, antenna, mirror in legs:
                    rays = (
                        toward[row, looks, None]
                        if antenna is None
                        else antenna[looks, None] - points
                    )
                    seen &= self._sees(first_id + row, points, rays, antenna is not None, mirror)
                shares[row, looks] = (weights * seen).sum(axis=1) / weights.sum(axis=1)
        return shares

    def _sees(
        self, owner: int, points: Floats, rays: Floats, near: bool, mirror: Mirror | None
    ) -> NDArray[np.bool_]:
        """Rays come in from the antenna, so that a part's own faces need not be skipped."""
        caster, owners, centre, radius = self._caster(mirror)
        lengths = np.linalg.norm(rays, axis=-1)
        toward = rays / lengths[..., None]
        reach = np.minimum(
            1.01 * radius - ((points - centre) * toward).sum(axis=-1), lengths if near else np.inf
        )
        origins = points - centre + reach[..., None] * toward
        limits = np.clip(reach - 1e-5 * radius, 0, 2.1 * radius).ravel()
        inward = np.broadcast_to(-toward, origins.shape)
        starts, headings = (v.reshape(-1, 3).astype("f4") for v in (origins, inward))
        hits = caster.first_hits(starts, headings, limits)
        return ((hits < 0) | (owners[hits] == owner)).reshape(reach.shape)
