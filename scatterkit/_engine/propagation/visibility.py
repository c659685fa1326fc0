"""How much of a part the antennas see at each look, and through which transmissive layers.

A part's samples are the points on its surface that `Shadows` holds. A body is a set of occluders
that move as one, and the flush distance is that within which two faces count as being in one place;
see `Occluders`. A placing is the rigid motion of a part from time zero to each look's time. An
``index`` is a part's place in `Shadows.parts`.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.motion import RigidTransform, displacement_of
from .ground import Complexes, Floats, GroundPlane
from .occluders import Hits, Integers, Rays
from .paths import PathSegment
from .shadows import Shadows

if TYPE_CHECKING:
    from ...kernels._transmission import Crossings

_RAYS_AT_ONCE = 2**17
# A ray that has crossed a layer goes on from this share of the flush distance behind it, so that it
# does not meet the same face again.
_BEHIND_LAYER = 0.1


class Visibility(NamedTuple):
    """A group's shadows, with every part moved to where some looks find it."""

    shadows: Shadows
    placings: list[RigidTransform]  # one for each of `Occluders.motions`
    centres: Floats  # (bodies, looks or 1, 3): those of the occluders' bounding spheres

    @classmethod
    def of(cls, shadows: Shadows, placing: RigidTransform, time: Floats | None) -> "Visibility":
        """Move the parts to each look's time, within a group that ``placing`` has moved."""
        occluders = shadows.occluders
        placings = [displacement_of(motions, time, placing) for motions in occluders.motions]
        bodies = zip(occluders.motion_of_body, occluders.centres, strict=True)
        centres = [placings[motion].apply(centre[None]) for motion, centre in bodies]
        return cls(shadows, placings, np.array(np.broadcast_arrays(*centres)))

    def shares(
        self,
        parts: range,
        segments: list[PathSegment],
        look_count: int,
        k: Floats,
        warn: Callable[[str], None],
    ) -> tuple[Floats, dict[int, Complexes]]:
        """Return how much of each part is in view along one propagation path.

        Parameters
        ----------
        parts : range
            The parts' indices among `Shadows.parts`. Each has a row in the segments' arrays.
        segments : list of PathSegment
            The transmitter's and the receiver's, or one that serves both.
        look_count : int
            The number of looks.
        k : ndarray, shape (frequencies,)
            The wavenumbers.
        warn : callable
            It is given the text of any warning.

        Returns
        -------
        shares : ndarray, shape (parts, looks)
            The share of each part's projected area that all the segments reach.
        transmissions : dict
            For the row of each part that is seen through layers, the matrices of shape
            (looks, frequencies, 4, 4) that multiply its four polarisation pairs.
        """
        shares = np.ones((len(parts), look_count))
        transmissions = dict[int, Complexes]()
        if not self.shadows.occluders.motion_of_body:
            return shares, transmissions
        all_frames = [np.broadcast_to(path.frames, (*shares.shape, 3, 3)) for path in segments]
        for row, index in enumerate(parts):
            frames = [segment_frames[row] for segment_frames in all_frames]
            shares[row], evenness, transmission = self._view_of_part(index, segments, frames, k)
            if transmission is not None:
                transmissions[row] = transmission
            w = k.max() * self._placing(index).rotate_back(frames[0][:, 0] + frames[-1][:, 0])
            reason = self.shadows.warning(index, shares[row] * evenness, w, k.max())
            if reason:
                warn(f'{reason}; interactions="full" traces the parts that have a surface')
        return shares, transmissions

    def _placing(self, index: int) -> RigidTransform:
        """Return how one part has moved at each look."""
        return self.placings[self.shadows.occluders.motion_of_part[index]]

    def _view_of_part(
        self, index: int, segments: list[PathSegment], all_frames: list[Floats], k: Floats
    ) -> tuple[Floats, Floats, Complexes | None]:
        """Return one part's visible share, its evenness, and its transmission matrices or None.

        ``all_frames`` holds the part's frames (looks, 3, 3) for each segment. The share and the
        evenness have the shape (looks,). `mean_transmission` defines the evenness and the matrices.
        """
        from .layers import mean_transmission

        occluders = self.shadows.occluders
        points, normals = self.shadows.samples[index]
        look_count = len(all_frames[0])
        shares = np.ones(look_count)
        evenness = np.ones(look_count)
        transmission = None

        values_per_ray = len(k) if occluders.transmits.any() else 1
        looks_at_once = max(1, _RAYS_AT_ONCE // len(points) // values_per_ray)
        for looks in np.array_split(np.arange(look_count), math.ceil(look_count / looks_at_once)):
            frames = [segment_frames[looks] for segment_frames in all_frames]
            # Samples count by their projected area, so a face that an antenna grazes, whose rays
            # rounding would decide, counts for nothing. The 1e-6 keeps the sum above zero for a
            # part that has no surface or is wholly edge on.
            placing = self._placing(index)[looks]
            tx_cosines = np.abs(placing.rotate_back(frames[0][:, 0]) @ normals.T)
            rx_cosines = np.abs(placing.rotate_back(frames[-1][:, 0]) @ normals.T)
            weights = np.sqrt(tx_cosines * rx_cosines) + 1e-6
            weights /= weights.sum(axis=1, keepdims=True)
            crossings = []
            for segment_frames, segment in zip(frames, segments, strict=True):
                is_seen, layers = self._trace_samples(index, looks, segment_frames[:, 0], segment)
                weights *= is_seen
                crossings.append(layers)
            shares[looks] = weights.sum(axis=1)
            if any(crossings):
                if transmission is None:
                    transmission = np.tile(np.eye(4) + 0j, (look_count, len(k), 1, 1))
                transmission[looks], evenness[looks] = mean_transmission(
                    crossings, frames, weights, occluders.materials, k
                )
        return shares, evenness, transmission

    def _trace_samples(
        self, index: int, looks: Integers, toward: Floats, segment: PathSegment
    ) -> tuple[NDArray[np.bool_], list["Crossings"]]:
        """Follow a ray from the antenna to each of a part's samples, at some looks.

        Returns whether each ray (looks, samples) arrives, and the layers that the rays cross.
        """
        from ...kernels._transmission import MOST_CROSSINGS, Crossings

        occluders = self.shadows.occluders
        samples = self.shadows.samples[index][0]
        points = self._placing(index)[looks].apply(samples[:, None])
        points = np.broadcast_to(points.swapaxes(0, 1), (len(looks), len(samples), 3))
        is_seen = np.ones(points.shape[:2], np.bool_)
        if segment.antenna is None:
            directions = np.broadcast_to(toward[:, None], points.shape)
            reach = np.full(is_seen.size, np.inf)
        else:
            directions = segment.antenna[looks, None] - points
            reach = np.sqrt(np.einsum("...i,...i", directions, directions)).ravel().clip(1e-300)
            directions = directions / reach.reshape(*is_seen.shape, 1)

        bodies = self._bodies_near(index, looks, points[:, 0], directions[:, 0], segment.ground)
        rays = Rays(points.reshape(-1, 3), directions.reshape(-1, 3), looks.repeat(len(samples)))
        live = np.arange(is_seen.size)  # the rays that are still being followed
        crossings = list[Crossings]()
        while bodies:
            blocked, hits = self._first_hits(index, bodies, rays, reach, segment.ground)
            passes = occluders.transmits[hits.materials[blocked]]
            passes &= len(crossings) < MOST_CROSSINGS
            is_seen.reshape(-1)[live[blocked[~passes]]] = False
            if not passes.any():
                break
            through = blocked[passes]
            live = live[through]
            rays = rays.picked(through)
            normals = hits.normals[through]
            slopes = np.abs((normals * rays.toward).sum(axis=1))
            reach = hits.distances[through] - _BEHIND_LAYER * occluders.flush_distance / slopes
            crossings.append((live, normals, hits.materials[through]))
        return is_seen, crossings

    def _bodies_near(
        self,
        index: int,
        looks: Integers,
        points: Floats,
        toward: Floats,
        ground: GroundPlane | None,
    ) -> list[tuple[int, bool]]:
        """Return the bodies that may shade a part, each with whether it does so as its image.

        ``points`` and ``toward`` give one ray from the part for each look. A body is listed if its
        bounding sphere comes within the part's width of any of those rays.
        """
        samples = self.shadows.samples[index][0]
        width = np.linalg.norm(samples - samples[0], axis=1).max()
        centres = self.centres[:, looks % self.centres.shape[1]]
        candidates = [(centres, False)]
        if ground:
            candidates.append((ground[looks].image(centres), True))
        bodies = list[tuple[int, bool]]()
        for positions, is_image in candidates:
            offsets = positions - points
            along = (offsets * toward).sum(axis=-1, keepdims=True).clip(0)
            miss_distances = np.linalg.norm(offsets - along * toward, axis=-1).min(axis=1)
            # The margin is a little wider than the 1 % that `Occluders.cast` adds to a sphere.
            close = np.flatnonzero(miss_distances < 1.02 * self.shadows.occluders.radii + width)
            bodies += [(body, is_image) for body in close.tolist()]
        return bodies

    def _first_hits(
        self,
        index: int,
        bodies: list[tuple[int, bool]],
        rays: Rays,
        reach: Floats,
        ground: GroundPlane | None,
    ) -> tuple[Integers, Hits]:
        """Return the rays on which the wave first meets another part, and the hits of all rays.

        ``bodies`` is from `_bodies_near`, and ``reach`` (rays,) is how far from its point each ray
        ends. The first result holds indices into ``rays``.
        """
        shadows = self.shadows
        occluders = shadows.occluders
        hits = Hits.none(len(reach))
        for body, is_image in bodies:
            placing = self.placings[occluders.motion_of_body[body]]
            occluders.cast(body, placing, ground if is_image else None, rays, reach, hits)
        is_other = (shadows.owners[hits.parts] != shadows.owners[index, 0]).all(axis=1)
        blocked = np.flatnonzero((hits.distances > 0) & is_other)
        if not (shadows.parts[index].outline and len(blocked)):
            return blocked, hits

        # Which of two flush faces a ray meets first is chance, so the part's own is looked for.
        points, toward, looks = rays.picked(blocked)
        starts = points + (hits.distances[blocked, None] + occluders.flush_distance) * toward
        if ground:
            in_image = hits.in_image[blocked, None]
            starts = np.where(in_image, ground[looks].image(starts), starts)
            toward = np.where(in_image, ground[looks].mirrored(toward), toward)
        placing = self._placing(index)[looks]
        starts = placing.rotate_back(starts - placing.translations)
        inwards = placing.rotate_back(-toward)
        is_flush = shadows.hits_own_outline(index, starts, inwards, 2 * occluders.flush_distance)
        return blocked[~is_flush], hits
