"""Adding the returns of a scene's parts, for one block of looks and frequencies."""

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
from ..planning.nodes import UNWANTED, Group, Leaves, Member
from ..run_state import Run
from .coherence import Coherence
from .illumination import Sight

_BATCH_SAMPLES = 65536  # parts x looks x frequencies in one call
_LONGEST_CALL = 0.2  # seconds
_ONE = slice(0, 1)


class Field(NamedTuple):
    """A mean amplitude and a diffuse power, each ending in (rows, looks, frequencies, 4).

    The amplitude starts with the paths over a ground, or with 1 where they need not be kept apart.
    It is in V and H until it is finished. The power is in the sweep's basis.
    """

    amplitude: Complexes
    diffuse: Floats


@attrs.frozen
class Summation:
    k: Floats
    circular: bool
    run: Run
    costs: Sequence[float]  # for each batch of leaves, one's seconds for a look and frequency

    def add_group(self, group: Group, sight: Sight, total: Field) -> None:
        """Add a scene or an array to ``total``, which has one row."""
        if group.array is not None:
            sight = attrs.evolve(sight, shadows=None)
            apart = group.lights_copies_apart(sight.normals, bool(sight.antennas))
            (self._add_copies if apart else self._add_factored)(group, sight, total)
            return
        sight = sight.within(group)
        for member, which in self._calls(group, sight):
            self._add_child(group, member, which, sight, total)

    def each_part(self, group: Group, sight: Sight) -> Iterator[tuple[NDArray[np.intp], Field]]:
        """The indices and fields of a scene's parts, a few at a time."""
        sight, alone = sight.within(group), attrs.evolve(group, coherent=True)
        for member, which in self._calls(group, sight):
            if isinstance(member, Group) and member.divided:
                yield from self.each_part(member, sight)
                continue
            field = self._zeros(1, which.stop - which.start, sight)
            self._add_child(alone, member, which, sight, field)
            yield member.indices[which], field

    def finish(self, field: Field, dbsm: Floats) -> Floats:
        """In place: put the amplitude in the sweep's basis and make the power the whole RCS."""
        amplitude, rcs = field.amplitude.reshape(-1, 4), field.diffuse.reshape(-1)
        if self.circular:
            _sums.to_circular(amplitude, amplitude)
        _sums.add_in_power(amplitude.reshape(1, -1), rcs)
        if not _sums.all_finite(rcs):
            raise ScatterkitError("the RCS overflows; check the sizes and the frequency")
        _sums.to_dbsm(rcs, dbsm.reshape(-1))
        return dbsm

    def _calls(self, group: Group, sight: Sight) -> Iterator[tuple[Member, slice]]:
        for member in (each for each in group.members if each.indices[0] != UNWANTED):
            step = 1
            if isinstance(member, Leaves) and len(member.indices) > 1:
                most = min(_BATCH_SAMPLES, _LONGEST_CALL / max(self.costs[member.number], 1e-12))
                step = max(1, int(most / (len(sight) * len(self.k))))
            for start in range(0, len(member.indices), step):
                yield member, slice(start, min(start + step, len(member.indices)))

    def _add_child(
        self, group: Group, member: Member, which: slice, sight: Sight, out: Field
    ) -> None:
        """Add parts by their group's rule, to one row each or all to the only row."""
        if group.adds_in_phase and member.has_phase:
            self._add(member, which, sight, out)
            return
        shaken = sight.shaken(jitter := sight.spread(group.jitter))
        paths = len(sight.paths) if shaken.blur is not None or not member.has_phase else 1
        own = self._zeros(paths, which.stop - which.start, sight).amplitude
        self._add(member, which, shaken, Field(own, out.diffuse))
        if not member.has_phase or (paths == 1 and not group.coherent):
            self._add_power(own, out.diffuse)
            return
        coherence = Coherence(self.k, sight.both_ways(member, which), jitter, sight.blur)
        self._add_diffuse(own, coherence, group.coherent, out.diffuse)
        for path, field in enumerate(own if group.coherent else ()):
            _add_rows(coherence.mean(path) * field, out.amplitude[path % len(out.amplitude)])

    def _add(self, member: Member, which: slice, sight: Sight, out: Field) -> None:
        """Add parts as they are."""
        if isinstance(member, Group):
            self.add_group(member, sight, out)
            return
        count, first = which.stop - which.start, member.scatterers[which.start]
        with located(member.labels[which.start][:-2] + " or one like it" * (count > 1)):
            calls.check_looks(first, sight.looks, bool(sight.ground))
            with calls.blaming(first):
                sight.add(member, which, self.k, out.amplitude, self.run.doubt)
            calls.check_finite(first, out.amplitude, sight.looks)
        samples = count * len(sight) * len(self.k) * len(sight.paths)
        self.run.advance(samples * self.costs[member.number])

    def _add_diffuse(
        self, paths: Complexes, coherence: Coherence, coherent: bool, power: Floats
    ) -> None:
        based = self._in_basis(paths)
        for p, q in itertools.combinations_with_replacement(range(len(paths)), 2):
            product = (1 + (p != q)) * (based[p] * based[q].conj()).real
            _add_rows(coherence.diffuse(p, q, coherent) * product, power)
        np.maximum(power, 0, out=power)  # rounding can leave a null below zero

    def _add_copies(self, group: Group, sight: Sight, total: Field) -> None:
        """An array whose copies are each lit in their own way, evaluated as further looks."""
        assert group.array is not None
        step = max(1, _BATCH_SAMPLES // 2 // (len(sight) * len(self.k)))
        for start in range(0, group.array.size, step):
            offsets = group.array._some(start, start + step) @ group.pose.rotation.T
            copies = self._zeros(len(total.amplitude), 1, tall := sight.repeated(offsets))
            self._add_child(group, group.members[0], _ONE, tall, copies)
            for whole, each in zip(total, copies, strict=True):
                whole += each.reshape(*whole.shape[:-3], -1, *whole.shape[-3:]).sum(axis=-4)

    def _add_factored(self, group: Group, sight: Sight, total: Field) -> None:
        """An array as its element, evaluated once, times the array factor."""
        assert group.array is not None
        vectors = [sight.placing.turned_back(w[0]) for w in sight.both_ways(group, _ONE)]
        normals = sight.normals
        if normals is not None and (height := group.height_of_copies(normals)) is not None:
            # The element is raised to the copies' height. Along the ground all paths are alike.
            normal = normals[0]
            sight = sight.repeated(height * normal[None])
            vectors = [vectors[0] - np.outer(vectors[0] @ normal, normal)]
        element = self._zeros(max(len(vectors), len(total.amplitude)), 1, sight)
        self._add_child(group, group.members[0], _ONE, sight, element)
        total.diffuse[...] += float(group.array.size) * element.diffuse
        if not element.amplitude.any():
            return
        factors = [
            _array_factor(
                group.array._positions, (w @ group.pose.rotation)[:, None] * self.k[:, None]
            )
            for w in vectors
        ]
        for path, field in enumerate(element.amplitude):
            factor = factors[path % len(factors)][..., None]
            total.amplitude[path % len(total.amplitude)] += field * factor

    def _in_basis(self, amplitude: Complexes) -> Complexes:
        if not self.circular:
            return amplitude
        turned = np.empty_like(amplitude)
        _sums.to_circular(amplitude.reshape(-1, 4), turned.reshape(-1, 4))
        return turned

    def _add_power(self, amplitude: Complexes, power: Floats) -> None:
        """Add each path's and row's power to its own row of ``power``, or to the only row."""
        _sums.add_in_power(self._in_basis(amplitude).reshape(-1, power.size), power.reshape(-1))

    def _zeros(self, paths: int, rows: int, sight: Sight) -> Field:
        shape = rows, len(sight), len(self.k), 4
        return Field(np.zeros((paths, *shape), dtype=np.complex128), np.zeros(shape))


def _add_rows(rows: NDArray[Any], out: NDArray[Any]) -> None:
    """Each to its own row of ``out``, or all to the only one."""
    out += rows if len(out) == len(rows) else rows.sum(axis=0)


def _array_factor(layout: Lattice | Floats, w: Floats) -> Complexes | Floats:
    from ...kernels._array_factor import array_factor, grid_factor

    return (
        grid_factor(layout.count, layout.spacing, w)
        if isinstance(layout, Lattice)
        else array_factor(layout, w)
    )
