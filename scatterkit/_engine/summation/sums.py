"""Adding the returns of a scene's parts, for one block of looks and frequencies.

Each group yields a mean amplitude and a diffuse power. A coherent group adds its members'
amplitudes, and an incoherent one their powers. Position errors (jitter) move power from the first
to the second. A regular array is its element times an array factor wherever that is exact.

A member is a group or a batch in the plan, and ``which`` is a slice of its parts. A field has
either one row for each of those parts, or a single row for their sum.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, located
from ..._model.lattice import Lattice
from ...kernels import _sums
from ...kernels._jit import Complexes, Floats
from .. import calls
from ..planning.nodes import NO_ROW, Group, LeafBatch, Member, location_of
from ..run_state import RunState
from .coherence import Coherence
from .illumination import Illumination
from .returns import add_returns

_BATCH_SAMPLES = 65536  # the most parts x looks x frequencies in one call
_LONGEST_CALL = 0.2  # the seconds that one call should take at most, by the declared costs
_FIRST = slice(0, 1)  # the ``which`` that picks a group, or the one element of an array


class Field(NamedTuple):
    """A mean amplitude and a diffuse power, whose last axis is the four polarisation pairs.

    The amplitude keeps the paths over a ground apart only where jitter still has to act on them.
    """

    amplitude: Complexes  # (paths or 1, rows, looks, frequencies, 4), in V and H until finished
    diffuse: Floats  # (rows, looks, frequencies, 4), in the sweep's basis


@attrs.frozen
class Summation:
    """Adds up a plan's tree for one block of frequencies."""

    k: Floats
    circular: bool  # whether the sweep's basis is circular
    run: RunState
    costs: Sequence[float]  # for each batch, one part's seconds for a look and frequency

    def add_group(self, group: Group, illumination: Illumination, total: Field) -> None:
        """Add a scene or an array to ``total``, which has one row."""
        if group.array is not None:
            illumination = attrs.evolve(illumination, visibility=None)
            if group.lights_copies_apart(illumination.ground_normals, bool(illumination.antennas)):
                self._add_each_copy(group, illumination, total)
            else:
                self._add_by_array_factor(group, illumination, total)
            return
        illumination = illumination.within(group)
        for member, which in self._calls(group, illumination):
            self._add_member(group, member, which, illumination, total)

    def each_part(
        self, group: Group, illumination: Illumination
    ) -> Iterator[tuple[NDArray[np.intp], Field]]:
        """Yield the result's rows and the fields of a scene's parts, a few parts at a time."""
        illumination = illumination.within(group)
        coherent_group = attrs.evolve(group, coherent=True)  # a part by itself keeps its phase
        for member, which in self._calls(group, illumination):
            if isinstance(member, Group) and member.divided:
                yield from self.each_part(member, illumination)
                continue
            field = self._zeros(1, which.stop - which.start, illumination)
            self._add_member(coherent_group, member, which, illumination, field)
            yield member.rows[which], field

    def finish(self, field: Field, dbsm: Floats) -> Floats:
        """Turn a field into a result in place, and fill and return ``dbsm``.

        The amplitude is put in the sweep's basis, and its power is added to ``field.diffuse``,
        which then holds the whole RCS.
        """
        amplitude = field.amplitude.reshape(-1, 4)
        rcs = field.diffuse.reshape(-1)
        if self.circular:
            _sums.to_circular(amplitude, amplitude)
        _sums.add_in_power(amplitude.reshape(1, -1), rcs)
        if not _sums.all_finite(rcs):
            raise ScatterkitError("the RCS overflows; check the sizes and the frequency")
        _sums.to_dbsm(rcs, dbsm.reshape(-1))
        return dbsm

    def _calls(self, group: Group, illumination: Illumination) -> Iterator[tuple[Member, slice]]:
        """Yield a group's members, with batches cut into pieces of bounded size and duration."""
        for member in group.members:
            if member.rows[0] == NO_ROW:
                continue
            count = len(member.rows)
            step = 1
            if isinstance(member, LeafBatch) and count > 1:
                samples_in_time = _LONGEST_CALL / max(self.costs[member.number], 1e-12)
                samples = min(_BATCH_SAMPLES, samples_in_time)
                step = max(1, int(samples / (len(illumination) * len(self.k))))
            for start in range(0, count, step):
                yield member, slice(start, min(start + step, count))

    def _add_member(
        self, group: Group, member: Member, which: slice, illumination: Illumination, out: Field
    ) -> None:
        """Add a member's parts by their group's rule, to one row each or all to the only row.

        The rule is the group's summation and its jitter. A model with no phase always adds in
        power.
        """
        if group.adds_in_phase and member.has_phase:
            self._add_unchanged(member, which, illumination, out)
            return
        jitter = illumination.turned_covariance(group.jitter)
        jittered = illumination.with_jitter(jitter)
        keeps_paths_apart = jittered.jitter_over_ground is not None or not member.has_phase
        path_count = len(illumination.paths) if keeps_paths_apart else 1
        amplitude = self._zeros(path_count, which.stop - which.start, illumination).amplitude
        self._add_unchanged(member, which, jittered, Field(amplitude, out.diffuse))
        if not member.has_phase or (path_count == 1 and not group.coherent):
            self._add_power(amplitude, out.diffuse)
            return

        vectors = illumination.scattering_vectors(member, which)
        coherence = Coherence(self.k, vectors, jitter, illumination.jitter_over_ground)
        self._add_diffuse(amplitude, coherence, group.coherent, out.diffuse)
        if group.coherent:
            for path, field in enumerate(amplitude):
                _add_rows(coherence.mean(path) * field, out.amplitude[path % len(out.amplitude)])

    def _add_unchanged(
        self, member: Member, which: slice, illumination: Illumination, out: Field
    ) -> None:
        """Add a member's amplitude and diffuse power as they are, with no rule of its group."""
        if isinstance(member, Group):
            self.add_group(member, illumination, out)
            return
        count = which.stop - which.start
        first = member.scatterers[which.start]
        with located(location_of(member.labels[which.start], count)):
            calls.check_looks(first, illumination.looks, bool(illumination.ground))
            with calls.blaming(first):
                add_returns(illumination, member, which, self.k, out.amplitude, self.run.warn)
            calls.check_finite(first, out.amplitude, illumination.looks)
        samples = count * len(illumination) * len(self.k) * len(illumination.paths)
        self.run.advance(samples * self.costs[member.number])

    def _add_diffuse(
        self, amplitude: Complexes, coherence: Coherence, coherent: bool, power: Floats
    ) -> None:
        """Add the diffuse power of parts, summed over every pair of their paths, to ``power``."""
        paths = self._in_basis(amplitude)
        for first, second in itertools.combinations_with_replacement(range(len(paths)), 2):
            multiplicity = 1 if first == second else 2
            product = multiplicity * (paths[first] * paths[second].conj()).real
            _add_rows(coherence.diffuse(first, second, coherent) * product, power)
        np.maximum(power, 0, out=power)  # rounding can leave a null below zero

    def _add_each_copy(self, group: Group, illumination: Illumination, total: Field) -> None:
        """Add an array whose copies are each lit in their own way, treating them as more looks."""
        assert group.array is not None
        step = max(1, _BATCH_SAMPLES // 2 // (len(illumination) * len(self.k)))
        for start in range(0, group.array.size, step):
            offsets = group.array._positions_between(start, start + step) @ group.pose.rotation.T
            repeated = illumination.repeated(offsets)
            copies = self._zeros(len(total.amplitude), 1, repeated)
            self._add_member(group, group.members[0], _FIRST, repeated, copies)
            for summed, by_copy in zip(total, copies, strict=True):
                summed += by_copy.reshape(*summed.shape[:-3], -1, *summed.shape[-3:]).sum(axis=-4)

    def _add_by_array_factor(self, group: Group, illumination: Illumination, total: Field) -> None:
        """Add an array as its element, evaluated once, times the array factor of each path."""
        assert group.array is not None
        vectors = [
            illumination.placing.rotate_back(w[0])
            for w in illumination.scattering_vectors(group, _FIRST)
        ]
        normals = illumination.ground_normals
        height = None if normals is None else group.height_of_copies(normals)
        if normals is not None and height is not None:
            # The element is raised to the copies' height. Along the ground all paths are alike.
            normal = normals[0]
            illumination = illumination.repeated(height * normal[None])
            vectors = [vectors[0] - np.outer(vectors[0] @ normal, normal)]

        element = self._zeros(max(len(vectors), len(total.amplitude)), 1, illumination)
        self._add_member(group, group.members[0], _FIRST, illumination, element)
        total.diffuse[...] += float(group.array.size) * element.diffuse
        if not element.amplitude.any():
            return
        factors = []
        for w in vectors:
            local_w = (w @ group.pose.rotation)[:, None] * self.k[:, None]
            factors.append(_array_factor(group.array._positions, local_w))
        for path, field in enumerate(element.amplitude):
            factor = factors[path % len(factors)][..., None]
            total.amplitude[path % len(total.amplitude)] += field * factor

    def _in_basis(self, amplitude: Complexes) -> Complexes:
        """Return amplitudes in the sweep's polarisation basis, given them in V and H."""
        if not self.circular:
            return amplitude
        circular = np.empty_like(amplitude)
        _sums.to_circular(amplitude.reshape(-1, 4), circular.reshape(-1, 4))
        return circular

    def _add_power(self, amplitude: Complexes, power: Floats) -> None:
        """Add each path's and row's power to its own row of ``power``, or to the only row."""
        _sums.add_in_power(self._in_basis(amplitude).reshape(-1, power.size), power.reshape(-1))

    def _zeros(self, paths: int, rows: int, illumination: Illumination) -> Field:
        """Return an empty field for so many paths and rows."""
        shape = rows, len(illumination), len(self.k), 4
        return Field(np.zeros((paths, *shape), dtype=np.complex128), np.zeros(shape))


def _add_rows(rows: NDArray[Any], out: NDArray[Any]) -> None:
    """Add each row to its own row of ``out``, or all of them to its only row."""
    out += rows if len(out) == len(rows) else rows.sum(axis=0)


def _array_factor(layout: Lattice | Floats, w: Floats) -> Complexes | Floats:
    """Return the sum of exp(j w . p) over an array's positions p, for wave vectors w (..., 3).

    ``layout`` is a regular grid or a list of positions (n, 3), in metres. w is k (tx + rx).
    """
    from ...kernels._array_factor import array_factor, grid_factor

    if isinstance(layout, Lattice):
        return grid_factor(layout.count, layout.spacing, w)
    return array_factor(layout, w)
