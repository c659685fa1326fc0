"""What a batch of parts returns along each propagation path.

The batch is called with the path's directions. The ground's reflection, the antennas' patterns,
spreading, shadows and the path's delay are applied afterwards, which is why a kind or a method
need not know of them.

``which`` is a slice of a batch's parts. An axis of length 4 holds the polarisation pairs. The
planned axes are those of the top scene at time zero. ``weights`` are from `swap_weights`: how far
each look is mixed with the one whose antennas are swapped, to make the result reciprocal.
"""

from collections.abc import Callable

import numpy as np

from ..._model.looks import Looks
from ..._solving.method import capabilities_of
from ..._solving.reciprocity import add_both_ways, swap_weights, symmetrise
from ...kernels._jit import Complexes, Floats, Integers, frozen
from ...kernels._sums import add_delayed
from ..planning.nodes import LeafBatch
from ..propagation.paths import PathSegment
from .illumination import Illumination
from .near_field import NearParts

Warn = Callable[[str], None]


def add_returns(
    illumination: Illumination,
    leaves: LeafBatch,
    which: slice,
    k: Floats,
    out: Complexes,
    warn: Warn,
) -> None:
    """Add the returns of the parts ``which`` of a batch along every path.

    ``out`` has the shape (paths or 1, parts or 1, looks, frequencies, 4). An axis of length 1 takes
    the sum. ``warn`` is given the text of any warning.
    """
    if illumination.is_free_space:
        leaves.batch(which, illumination.looks, k, out.reshape(*out.shape[1:4], 2, 2))
        return
    shape = which.stop - which.start, len(illumination)
    paths = illumination.segments(leaves, which)

    # Looks that differ only by a shift of the parts are evaluated once.
    distinct = illumination
    distinct_paths = paths
    to_all_looks: slice | Integers = slice(None)
    if illumination.equivalent_looks is not None:
        numbers = illumination.equivalent_looks
        _, firsts, to_all_looks = np.unique(numbers, return_index=True, return_inverse=True)
        distinct = illumination[firsts]
        distinct_paths = distinct.segments(leaves, which)

    for number, (tx, rx) in enumerate(paths):
        fields = _amplitudes(distinct, *distinct_paths[number], leaves, which, k, warn)
        fields = np.ascontiguousarray(fields[:, to_all_looks])
        gains = np.broadcast_to(tx.spreading * rx.spreading, shape)
        if illumination.visibility:
            first = leaves.first_shadow_part
            parts = range(first + which.start, first + which.stop)
            segments = [tx] if tx is rx else [tx, rx]
            shares, transmissions = illumination.visibility.shares(
                parts, segments, len(illumination), k, warn
            )
            gains = gains * shares
            for row, transmission in transmissions.items():
                fields[row] = (transmission @ fields[row, ..., None])[..., 0]
        # The batch has added the plane wave's phase at each planned pose, and this is the rest.
        toward = tx.frames[:, :, 0] + rx.frames[:, :, 0]
        lead_by_motion = np.einsum("...i,...i", toward, illumination.placing.translations)
        delays = frozen(np.broadcast_to(tx.extra_path + rx.extra_path - lead_by_motion, shape))
        add_delayed(fields, frozen(gains), delays, k, out[number % len(out)])


def _amplitudes(
    illumination: Illumination,
    tx: PathSegment,
    rx: PathSegment,
    leaves: LeafBatch,
    which: slice,
    k: Floats,
    warn: Warn,
) -> Complexes:
    """Return the amplitudes (parts, looks, frequencies, 4) along one path.

    They include the ground's reflection and the antennas' patterns, but no spreading or shadows.
    """
    capabilities = capabilities_of(leaves.scatterers[0])
    # In backscatter the two paths that meet the ground once are each other's reverse, so a method
    # that is not reciprocal by itself needs their mean.
    needs_mean = capabilities.needs_reciprocity and tx.ground is not rx.ground
    weights = None
    if needs_mean and not illumination.one_antenna:
        weights = swap_weights(illumination.looks)

    near = None
    if illumination.track and leaves.scatterers[0].spherical:
        near = NearParts.of(illumination, leaves, which, tx, rx)

    looks = _planned_looks(illumination, tx, rx)
    fields = np.zeros((which.stop - which.start, len(illumination), len(k), 4), dtype=np.complex128)
    if near is None:
        row_weights = None if weights is None else np.tile(weights, len(tx.frames))
        _add_plane_waves(leaves, which, looks, row_weights, k, fields)
        fields = _with_ground_and_patterns(fields, tx, rx, k)
    else:
        _add_far_looks(near, looks, weights, k, fields)
        if not capabilities.ray_patterns:
            near.add(k, weights, fields, warn)
            fields = _with_ground_and_patterns(fields, tx, rx, k)
        else:  # the method weights the near looks itself, ray by ray
            if not near.is_near.all():
                fields = _with_ground_and_patterns(fields, tx, rx, k)
            near.add(k, weights, fields, warn)

    if needs_mean and illumination.one_antenna:
        symmetrise(fields)
    return fields


def _planned_looks(illumination: Illumination, tx: PathSegment, rx: PathSegment) -> Looks:
    """Return a path's plane waves in the axes in which the parts were planned.

    For near antennas each part has its own directions, and the parts' looks follow each other.
    """

    def planned_frames(segment: PathSegment) -> Floats:
        return frozen(illumination.placing.rotate_frames_back(segment.frames).reshape(-1, 3, 3))

    tx_frames = planned_frames(tx)
    rx_frames = tx_frames if rx is tx else planned_frames(rx)
    return Looks._of(tx_frames, rx_frames, len(tx.frames) * len(illumination))


def _add_plane_waves(
    leaves: LeafBatch, which: slice, looks: Looks, weights: Floats | None, k: Floats, out: Complexes
) -> None:
    """Add a batch's amplitudes to ``out``, mixed by ``weights`` with those of the swapped looks."""

    def add(chosen: Looks, rows: Complexes) -> None:
        leaves.batch(which, chosen, k, rows.reshape(*rows.shape[:3], 2, 2))

    add_both_ways(add, looks, weights, out)


def _add_far_looks(
    near: NearParts, looks: Looks, weights: Floats | None, k: Floats, fields: Complexes
) -> None:
    """Fill in the looks at which a part is far enough from both antennas for plane waves."""
    look_count = fields.shape[1]
    for row in np.flatnonzero(~near.is_near.all(axis=1)).tolist():
        far = np.flatnonzero(~near.is_near[row])
        part = near.which.start + row
        far_weights = None if weights is None else weights[far]
        amplitude = np.zeros((1, len(far), *fields.shape[2:]), dtype=np.complex128)
        far_looks = looks[row * look_count + far]
        _add_plane_waves(near.leaves, slice(part, part + 1), far_looks, far_weights, k, amplitude)
        fields[row, far] = amplitude[0]


def _with_ground_and_patterns(
    fields: Complexes, tx: PathSegment, rx: PathSegment, k: Floats
) -> Complexes:
    """Return amplitudes weighted by the ground and the patterns, along the rays to the centres."""
    matrices = fields.reshape(*fields.shape[:3], 2, 2)
    if rx.ground:
        matrices = rx.ground.reflected(matrices, rx.frames, k)
    if tx.ground:
        matrices = tx.ground.reflected(matrices.swapaxes(-1, -2), tx.frames, k).swapaxes(-1, -2)
    for segment in (tx, rx):
        if len(segment.pattern):
            gains = segment.antenna_gain(segment.frames[:, :, 0])
            matrices = matrices * gains[..., None, None, None]
    return np.ascontiguousarray(matrices).reshape(fields.shape)
