"""Adding the returns of a scene's parts, for one block of looks and frequencies."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, located
from .._model.looks import Looks
from .._model.pose import IDENTITY
from .._model.scatterer import Scatterer
from .._model.scene import Scene
from ..kernels import _sums
from ..kernels._jit import Complexes, Floats, frozen
from . import calls
from .census import label
from .plan import Group, Member
from .threads import Run

_BATCH_SAMPLES = 65536  # parts x looks x frequencies in one call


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

    def add_group(self, group: Group, looks: Looks, total: Field) -> None:
        """Add a scene to ``total``, which has one row. ``looks`` is in the scene's frame."""
        coherent = group.scene.summation == "coherent"
        for member, which in self._calls(group, looks):
            phased = coherent and _has_phase(member)
            if phased and not group.scene.jitter:
                self._add(group.scene, member, which, looks, total)
                continue
            apart = self._zeros(which, looks, np.complex128)
            self._add(group.scene, member, which, looks, Field(apart, total.diffuse))
            power = np.zeros_like(total.diffuse) if phased else total.diffuse
            self._add_power(apart, power)
            if phased:
                kept, lost = self._jitter(group.scene, looks)
                total.amplitude[0] += kept * apart.sum(axis=0)
                total.diffuse[0] += lost * power[0]

    def each_part(self, group: Group, looks: Looks) -> Iterator[tuple[NDArray[np.intp], Field]]:
        """The indices and fields of a scene's parts, a few at a time."""
        for member, which in self._calls(group, looks):
            field = Field(
                self._zeros(which, looks, np.complex128), self._zeros(which, looks, float)
            )
            self._add(group.scene, member, which, looks, field)
            if group.scene.jitter or not _has_phase(member):
                kept, lost = self._jitter(group.scene, looks) if _has_phase(member) else (0.0, 1.0)
                power = np.zeros_like(field.diffuse)
                self._add_power(field.amplitude, power)
                field = Field(kept * field.amplitude, field.diffuse + lost * power)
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

    def _calls(self, group: Group, looks: Looks) -> Iterator[tuple[Member, slice]]:
        samples = len(looks) * len(self.k)
        for member in group.members:
            step = 1
            if isinstance(member.target, Scatterer) and member.batch:
                step = max(1, int(min(_BATCH_SAMPLES, 0.2 / member.target.cost) / samples))
            for start in range(0, len(member.indices), step):
                yield member, slice(start, min(start + step, len(member.indices)))

    def _add(self, scene: Scene, member: Member, which: slice, looks: Looks, out: Field) -> None:
        """Add parts, at their poses, to one row each or all to the only row."""
        index = int(member.indices[which.start])
        part, target = scene.parts[index], member.target
        several = which.stop - which.start > 1
        with located(label(part, index) + " or one like it" * several):
            if isinstance(target, Scatterer):
                self.run.advance((which.stop - which.start) * len(looks) * len(self.k))
            if isinstance(target, Scatterer) and member.batch:
                calls.check_looks(target, looks)
                with calls.blaming(target):
                    matrices = out.amplitude.reshape(*out.amplitude.shape[:3], 2, 2)
                    member.batch(which, looks, self.k, matrices)
                calls.check_finite(target, out.amplitude, looks)
                return
            rotation = part.pose.rotation
            own = looks if rotation is IDENTITY else looks.rotated(rotation.T)
            if isinstance(target, Group):
                # Diffuse power is the same in every frame, so a group adds to its parent's.
                amplitude = np.zeros_like(out.amplitude)
                self.add_group(target, own, Field(amplitude, out.diffuse))
            else:
                amplitude = calls.scatter(target, own, self.k)
        _sums.add_in_phase(
            amplitude.reshape(-1),
            looks.tx_frames,
            looks.rx_frames,
            self.k,
            frozen(part.pose.position),
            out.amplitude.reshape(-1),
        )

    def _add_power(self, amplitude: Complexes, power: Floats) -> None:
        """Add each row's power to its own row of ``power``, or all to the only row."""
        if self.circular:
            linear, amplitude = amplitude, np.empty_like(amplitude)
            _sums.to_circular(linear.reshape(-1, 4), amplitude.reshape(-1, 4))
        _sums.add_in_power(amplitude.reshape(-1, power.size), power.reshape(-1))

    def _jitter(self, scene: Scene, looks: Looks) -> tuple[Floats, Floats]:
        """The share of the amplitude that jitter keeps, and of the power that it scatters."""
        variance = (((looks.tx + looks.rx) * scene.jitter) ** 2).sum(axis=1)
        exponent = -np.outer(variance, self.k**2)[..., None]
        return np.exp(exponent / 2), -np.expm1(exponent)

    def _zeros(self, which: slice, looks: Looks, dtype: type) -> NDArray[Any]:
        return np.zeros((which.stop - which.start, len(looks), len(self.k), 4), dtype=dtype)


def _has_phase(member: Member) -> bool:
    return isinstance(member.target, Group) or member.target.has_phase
