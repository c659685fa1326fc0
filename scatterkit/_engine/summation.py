"""Adding the returns of a scene's parts, for one block of looks and frequencies."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, located
from .._model.lattice import Lattice
from ..kernels import _sums
from ..kernels._jit import Complexes, Floats
from . import calls
from .plan import Group, Leaves, Member
from .sight import Sight
from .threads import Run

_BATCH_SAMPLES = 65536  # parts x looks x frequencies in one call
_LONGEST_CALL = 0.2  # seconds


class Field(NamedTuple):
    """A mean amplitude and a diffuse power, each of shape (rows, looks, frequencies, 4).

    The amplitude is in V and H until it is finished. The power is in the sweep's basis.
    """

    amplitude: Complexes
    diffuse: Floats


@attrs.frozen
class Summation:
    k: Floats
    circular: bool
    run: Run

    def add_group(self, group: Group, sight: Sight, total: Field) -> None:
        """Add a scene or an array to ``total``, which has one row."""
        if group.array is not None:
            self._add_array(group, attrs.evolve(sight, shadows=None), total)
            return
        sight = _within(group, sight)
        for member, which in self._calls(group, sight):
            self._add_child(group, member, which, sight, total)

    def each_part(self, group: Group, sight: Sight) -> Iterator[tuple[NDArray[np.intp], Field]]:
        """The indices and fields of a scene's parts, a few at a time."""
        sight, alone = _within(group, sight), attrs.evolve(group, coherent=True)
        for member, which in self._calls(group, sight):
            field = self._zeros(which.stop - which.start, sight)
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
        for member in group.members:
            step = 1
            if isinstance(member, Leaves) and len(member.indices) > 1:
                most = min(_BATCH_SAMPLES, _LONGEST_CALL / member.scatterers[0].cost)
                step = max(1, int(most / (len(sight) * len(self.k))))
            for start in range(0, len(member.indices), step):
                yield member, slice(start, min(start + step, len(member.indices)))

    def _add(self, member: Member, which: slice, sight: Sight, out: Field) -> None:
        """Add parts to one row each, or all to the only row."""
        if isinstance(member, Group):
            self.add_group(member, sight, out)
            return
        count, first = which.stop - which.start, member.scatterers[which.start]
        with located(member.labels[which.start][:-2] + " or one like it" * (count > 1)):
            self.run.advance(count * len(sight) * len(self.k) * len(sight.paths))
            calls.check_looks(first, sight.looks, bool(sight.ground))
            with calls.blaming(first):
                sight.add(member, which, self.k, out.amplitude)
            calls.check_finite(first, out.amplitude, sight.looks)

    def _add_child(
        self, group: Group, member: Member, which: slice, sight: Sight, out: Field
    ) -> None:
        """Add parts by their group's rule: in phase, in power, or with position errors."""
        if group.coherent and group.jitter is None and member.has_phase:
            self._add(member, which, sight, out)
            return
        rows = which.stop - which.start
        apart = group.jitter is not None or not member.has_phase
        paths = list(sight.each_path()) if apart else [sight]
        fields = [
            self._amplitudes(member, which, path, out.diffuse if len(paths) == 1 else None)
            for path in paths
        ]
        if len(paths) > 1 and isinstance(member, Group) and not member.is_pure:
            self._amplitudes(member, which, sight, out.diffuse)
        if group.jitter is None or not member.has_phase:
            for field in fields:
                self._add_power(field, out.diffuse)
            return

        # A position error moves all of a part's paths at once, so they decorrelate only as far as
        # their directions differ.
        vectors = [path.both_ways(member.positions[which]) for path in paths]
        logs = [self._coherence(w, group.jitter) for w in vectors]
        based = [self._in_basis(field) for field in fields]
        for p, q in itertools.combinations_with_replacement(range(len(paths)), 2):
            joint = self._coherence(vectors[p] - vectors[q], group.jitter)
            lost = (
                np.expm1(joint) - np.expm1(logs[p] + logs[q]) if group.coherent else np.exp(joint)
            )
            power = (1 + (p != q)) * lost * (based[p] * based[q].conj()).real
            out.diffuse[...] += power if len(out.diffuse) == rows else power.sum(axis=0)
        np.maximum(out.diffuse, 0, out=out.diffuse)
        if group.coherent:
            mean = sum(np.exp(log) * field for log, field in zip(logs, fields, strict=True))
            out.amplitude[...] += mean if len(out.amplitude) == rows else np.sum(mean, axis=0)

    def _add_array(self, group: Group, sight: Sight, total: Field) -> None:
        assert group.array is not None
        [element], one, size = group.members, slice(0, 1), group.array.size
        level = (
            sight.ground is None
            or np.ptp(group.array._outermost() @ (sight.ground.normal @ group.pose.rotation))
            < 1e-12
        )
        if sight.antennas or not (level or group.is_pure):
            # Each copy is lit in its own way. They are evaluated as further looks.
            step = max(1, _BATCH_SAMPLES // 2 // (len(sight) * len(self.k)))
            for start in range(0, size, step):
                offsets = group.array._some(start, start + step) @ group.pose.rotation.T
                copies = self._zeros(1, tall := sight.repeated(offsets))
                self._add_child(group, element, one, tall, copies)
                for whole, each in zip(total, copies, strict=True):
                    whole[0] += each.reshape(len(offsets), *whole.shape[1:]).sum(axis=0)
            return
        for path in [sight] if level else sight.each_path():
            field = self._zeros(1, sight)
            self._add_child(group, element, one, path, field)
            total.diffuse[...] += float(size) * field.diffuse
            if field.amplitude.any():
                w = (path.both_ways(group.positions)[0] @ group.pose.rotation)[:, None] * self.k[
                    :, None
                ]
                total.amplitude[...] += (
                    field.amplitude * _array_factor(group.array._positions, w)[..., None]
                )

    def _amplitudes(
        self, member: Member, which: slice, sight: Sight, diffuse: Floats | None
    ) -> Complexes:
        """One row for each part. Their own diffuse power goes to ``diffuse``, or is dropped."""
        field = self._zeros(which.stop - which.start, sight)
        self._add(
            member, which, sight, field if diffuse is None else Field(field.amplitude, diffuse)
        )
        return field.amplitude

    def _in_basis(self, amplitude: Complexes) -> Complexes:
        if not self.circular:
            return amplitude
        turned = np.empty_like(amplitude)
        _sums.to_circular(amplitude.reshape(-1, 4), turned.reshape(-1, 4))
        return turned

    def _add_power(self, amplitude: Complexes, power: Floats) -> None:
        """Add each row's power to its own row of ``power``, or all to the only row."""
        _sums.add_in_power(self._in_basis(amplitude).reshape(-1, power.size), power.reshape(-1))

    def _coherence(self, vectors: Floats, covariance: Floats) -> Floats:
        """The logarithm of the mean of exp(j k vector . error)."""
        variance = ((vectors @ covariance) * vectors).sum(axis=-1)
        return -0.5 * (variance[..., None] * self.k**2)[..., None]

    def _zeros(self, rows: int, sight: Sight) -> Field:
        shape = rows, len(sight), len(self.k), 4
        return Field(np.zeros(shape, dtype=np.complex128), np.zeros(shape))


def _within(group: Group, sight: Sight) -> Sight:
    sight = sight.over(group.ground) if group.ground else sight
    return attrs.evolve(sight, shadows=group.shadows) if group.shadows else sight


def _array_factor(layout: Lattice | Floats, w: Floats) -> Complexes | Floats:
    from ..kernels._array_factor import array_factor, grid_factor

    return (
        grid_factor(layout.count, layout.spacing, w)
        if isinstance(layout, Lattice)
        else array_factor(layout, w)
    )
