"""One pass over a planned scene before it runs: its costs, methods, faults and warnings."""

from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.estimate import Estimate
from ..._model.geometry import Track
from ..._model.lattice import Lattice
from ..._model.material import FaceMaterials, Layer
from ..._model.motion import shift_of
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scatterer import Scatterer
from ..._model.sweep import Sweep
from ..._model.traits import estimate_for, materials_in, preparation_wavenumbers
from ..._model.wording import settings
from ..._solving.solved import Solved
from ...runtime._memory import SMALL
from ..calls import blaming
from ..propagation.ground import Floats, Mirror
from ..propagation.shadows import RAY_SECONDS
from .costs import Costs
from .nodes import UNWANTED, Group, Leaves
from .placement import Carrier, Ranges, as_planned, check_above, is_near, too_near
from .planner import Plan

_LOWEST_RADAR = 1e6  # hertz; anything less was probably typed in GHz or MHz
_DEAR = 1.0  # seconds of preparation, from which a run goes frequency by frequency
_A_COPY, _MOST_COPIES = 3e-9, 1e-5  # seconds for an array factor, which a transform then bounds
_A_ZONE = 1e-6  # seconds a frequency, for each radian by which a near antenna's wave bows
_RETRACED = 0.2  # of the cost of a look is left where looks share their traces
_A_PATH = 5e-8  # seconds to delay and weight a part's amplitude


class Entry(NamedTuple):
    leaves: Leaves
    estimate: Estimate  # for one of them, whose look includes all its paths and copies

    @property
    def details(self) -> str:
        kind = self.leaves.scatterers[0]
        chosen = settings(kind.method) if isinstance(kind, Solved) else []
        return ", ".join(filter(None, [self.estimate.how, *chosen]))


class _Setting(NamedTuple):
    """What the groups around some leaves add to them."""

    times: float = 1.0  # that each is evaluated
    ground: Mirror | None = None
    shadowed: bool = False
    carriers: tuple[Carrier, ...] = ()  # the outermost first
    grounded: int = 0  # how many of those lie outside the ground's scene

    @property
    def floor(self) -> Mirror | None:
        return self.ground and as_planned(self.ground, self.carriers[self.grounded :])


@attrs.define
class Census:
    frequency: Floats
    time: Floats | None
    track: Track | None
    _ranges: Ranges | None
    _is_circular: bool
    entries: list[Entry] = attrs.Factory(list)
    _doubts: list[str] = attrs.Factory(list)
    _each: dict[int, float] = attrs.Factory(dict)
    _calls: float = 0.0
    _factors: float = 0.0
    _estimates: dict[int, Estimate] = attrs.Factory(dict)
    _dear: list[Scatterer] = attrs.Factory(list)
    _examined: set[int] = attrs.Factory(set)
    _layers: set[Layer] = attrs.Factory(set)

    @classmethod
    def of(cls, plan: Plan, sweep: Sweep) -> "Census":
        track = sweep._geometry if isinstance(sweep._geometry, Track) else None
        ranges = Ranges(track) if track else None
        time = (
            None if sweep._times is None else np.r_[0, sweep._times]
        )  # the plan's own comes first
        census = cls(
            sweep.frequency.reshape(-1),
            time,
            track,
            ranges,
            sweep.basis == "circular",
            doubts=list(plan.doubts),
        )
        census._visit(plan.root, _Setting())
        census._doubts[:0] = ranges.doubts() if ranges else []
        return census

    @property
    def _k(self) -> Floats:
        return 2 * np.pi / SPEED_OF_LIGHT * self.frequency

    def costs(self) -> Costs:
        changes = np.zeros(len(self.frequency), dtype=np.bool_)
        for kind in self._dear:
            changes[1:] |= np.diff(preparation_wavenumbers(kind, self._k)) != 0
        return Costs(
            [self._each.get(number, 0.0) for number in range(max(self._each) + 1)],
            self._calls,
            self._factors,
            sum(estimate.setup for estimate in self._estimates.values()),
            sum(estimate.memory for estimate in self._estimates.values()),
            np.cumsum(changes),
            float(self._k.max()),
            bool(self.track and self.track.retrace),
        )

    def warnings(self, most: int = 5) -> list[str]:
        lowest = float(self.frequency.min())
        if lowest < _LOWEST_RADAR:
            return [
                f"the frequency {lowest:g} Hz is far below any radar's. Frequencies are in hertz: "
                f'for {lowest:g} GHz write {lowest:g}e9 or "{lowest:g} GHz"'
            ]
        return first_few(list(dict.fromkeys(self._doubts)), most)

    def _visit(self, group: Group, setting: _Setting) -> None:
        if group.motions:
            setting = setting._replace(
                carriers=(*setting.carriers, shift_of(group.motions, self.time))
            )
        if group.ground:
            setting = setting._replace(ground=group.ground, grounded=len(setting.carriers))
            self._check_materials([group.ground.ground.material], f"{group.label}the ground: ")
        if group.shadows:
            setting = setting._replace(shadowed=True)
        if group.array is not None:
            setting = self._copied(group, setting)
        for member in group.members:
            if isinstance(member, Group):
                self._visit(member, setting)
                continue
            floor, zones = setting.floor, 0.0
            above = check_above(member, floor, 2 * np.pi / self._k.min()) if floor else []
            if member.indices[0] == UNWANTED:
                continue
            estimate = self._examine(member)
            self._doubts += above
            if self._is_circular and not member.has_phase:
                self._doubts.append(
                    f"{member.labels[0]}it has no phase between V and H, so its circular pairs are "
                    "those of a single bounce"
                )
            if self._ranges:
                ranges, top = self._ranges.nearest(member, setting.carriers), self._k.max()
                if not member.scatterers[0].spherical:
                    self._doubts += too_near(member, ranges, 2 * np.pi / top)
                elif is_near(member.radii, ranges, top).any():
                    zones = top * (member.radii**2 / ranges.clip(1e-9)).max()
            self._count(member, estimate, setting, zones)

    def _copied(self, group: Group, setting: _Setting) -> _Setting:
        assert group.array is not None
        near, times, copies, floor = (
            bool(self.track),
            setting.times,
            setting.carriers,
            setting.floor,
        )
        if group.lights_copies_apart(floor.normal if floor else None, near):
            times *= group.array.size
        elif not isinstance(group.array._positions, Lattice):
            self._factors += times * min(_A_COPY * group.array.size, _MOST_COPIES)
        if setting.ground or near:
            copies = (*copies, group.array._outermost() @ group.pose.rotation.T)
        return setting._replace(times=times, carriers=copies, shadowed=False)

    def _examine(self, leaves: Leaves) -> Estimate:
        """The first of a batch stands for the cost of each."""
        first, label = leaves.scatterers[0], leaves.labels[0]
        try:
            with blaming(first):
                if id(first) not in self._estimates:
                    self._estimates[id(first)] = estimate = estimate_for(first, self._k)
                    if estimate.setup > _DEAR or estimate.memory > SMALL:
                        self._dear.append(first)
                for kind, label in zip(leaves.scatterers, leaves.labels, strict=True):
                    if id(kind) not in self._examined:
                        self._examined.add(id(kind))
                        self._doubts += [label + text for text in kind.validity(self.frequency)]
                        self._check_materials(materials_in(kind), label)
        except ScatterkitError:
            with located(label[:-2]):
                raise
        return self._estimates[id(first)]

    def _count(self, leaves: Leaves, estimate: Estimate, setting: _Setting, zones: float) -> None:
        tones, paths = len(self.frequency), 4 if setting.ground else 1
        look = estimate.look + RAY_SECONDS * setting.shadowed * (1 + (paths > 1) / 2)
        if zones:
            look += estimate.look / 2 + _A_ZONE * (tones + 20) * min(1 + zones, 20)
            look *= _RETRACED if self.track and self.track.retrace else 1
        if setting.ground or setting.carriers or self.track:
            look += _A_PATH * (tones + 3)
        self._each[leaves.number] = look / tones
        self._calls += setting.times * paths * len(leaves.scatterers) * look / tones
        self.entries.append(Entry(leaves, estimate._replace(look=setting.times * paths * look)))

    def _check_materials(self, values: Iterable[object], label: str) -> None:
        for value in values:
            if isinstance(value, FaceMaterials):
                self._check_materials(value.palette, label)
            elif type(value) is tuple and value and isinstance(value[0], Layer):
                self._check_materials(value, label)
            elif isinstance(value, Layer) and value not in self._layers:
                self._layers.add(value)
                self._doubts += [label + text for text in value.validity(self.frequency)]


def first_few(doubts: list[str], most: int = 5) -> list[str]:
    more = len(doubts) - most
    return doubts[:most] + [f"{more} more warnings about other parts are not shown"] * (more > 0)
