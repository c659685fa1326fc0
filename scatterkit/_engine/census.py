"""One pass over a planned scene before it runs: its size, kinds, faults and warnings."""

import attrs
import numpy as np

from .._errors import ScatterkitError, located
from .._model.extent import box_corners
from .._model.geometry import Track
from .._model.lattice import Lattice
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import Scatterer
from .._model.sweep import Sweep
from .calls import blaming
from .plan import Floats, Group, Leaves, Mirror, Plan

_LOWEST_RADAR = 1e6  # hertz; anything less was probably typed in GHz or MHz
_RESTING = 1e-3  # of a part's size: how far it may dip into the ground, as a faceted one does


@attrs.define
class Census:
    frequency: Floats
    antennas: Floats | None
    calls: float = 0.0  # evaluations of a scatterer for one look and frequency
    cost: float = 0.0  # of them all, in seconds
    dearest: float = 0.0  # of one
    kinds: dict[type[Scatterer], None] = attrs.Factory(dict)
    _doubts: list[str] = attrs.Factory(list)
    _costs: dict[int, float] = attrs.Factory(dict)

    @classmethod
    def of(cls, plan: Plan, sweep: Sweep) -> "Census":
        geometry = sweep._geometry
        antennas = np.vstack(geometry.positions()) if isinstance(geometry, Track) else None
        census = cls(sweep.frequency.reshape(-1), antennas, doubts=list(plan.doubts))
        census._visit(plan.root, 1, None, [])
        return census

    def _visit(
        self, group: Group, times: float, ground: Mirror | None, copies: list[Floats]
    ) -> None:
        if group.ground:
            ground, times = group.ground, 4 * times
        if group.array is not None:
            if ground or self.antennas is not None:
                copies = [*copies, group.array._outermost() @ group.pose.rotation.T]
            times *= group.array.size if self.antennas is not None else 1
            if not isinstance(group.array._positions, Lattice):
                self.cost += min(3e-9 * group.array.size, 1e-5)
        for member in group.members:
            if isinstance(member, Group):
                self._visit(member, times, ground, copies)
                continue
            self.kinds[type(member.scatterers[0])] = None
            self.calls += times * len(member.scatterers)
            self.cost += times * self._examine(member)
            if ground or self.antennas is not None:
                self._check_places(member, ground, copies)

    def _examine(self, leaves: Leaves) -> float:
        total, label = 0.0, ""
        try:
            with blaming(leaves.scatterers[0]):
                for target, label in zip(leaves.scatterers, leaves.labels, strict=True):
                    if id(target) not in self._costs:
                        self._doubts += [label + text for text in target.validity(self.frequency)]
                        self._costs[id(target)] = target.cost
                    total += self._costs[id(target)]
        except ScatterkitError:
            with located(label[:-2]):
                raise
        self.dearest = max(self.dearest, total / len(leaves.scatterers))
        return total

    def _check_places(self, leaves: Leaves, ground: Mirror | None, copies: list[Floats]) -> None:
        from scipy.spatial import KDTree

        shapes = {id(target): target for target in leaves.scatterers}
        outlines = {key: target._points() for key, target in shapes.items()}
        sizes = {
            key: float(np.linalg.norm(np.ptp(points, axis=0))) for key, points in outlines.items()
        }
        keys = [id(target) for target in leaves.scatterers]
        if ground:
            lowest_copy = sum(np.min(offsets @ ground.normal) for offsets in copies)
            for key, pose, label in zip(keys, leaves.poses, leaves.labels, strict=True):
                depth = (
                    ground.level - np.min(pose.apply(outlines[key]) @ ground.normal) - lowest_copy
                )
                if depth > _RESTING * sizes[key] + 1e-9:
                    raise ScatterkitError(
                        f"{label}it reaches {depth:.3g} m below the ground; raise it, or lower "
                        "the ground"
                    )
        if self.antennas is not None and any(sizes.values()):
            # A part is seen from its own origin, so its size counts from there.
            reach = {
                key: max(sizes[key], np.linalg.norm(p, axis=1).max()) for key, p in outlines.items()
            }
            far = (
                2
                * np.array([reach[key] for key in keys]) ** 2
                * self.frequency.max()
                / SPEED_OF_LIGHT
            )
            spots = np.zeros((1, 3))
            for offsets in copies:
                few = offsets if len(spots) * len(offsets) <= 10**5 else box_corners(offsets)
                spots = (spots[:, None] + few).reshape(-1, 3)
            ranges = np.min(
                KDTree(self.antennas).query(leaves.positions[:, None] + spots)[0], axis=1
            )
            self._doubts += [
                f"{leaves.labels[i]}an antenna is {ranges[i]:.4g} m away, inside its far-field "
                f"distance of {far[i]:.4g} m, and the part is still taken to see a plane wave"
                for i in np.flatnonzero(ranges < far)
            ]

    def warnings(self, most: int = 5) -> list[str]:
        lowest = float(self.frequency.min())
        if lowest < _LOWEST_RADAR:
            return [
                f"the frequency {lowest:g} Hz is far below any radar's. Frequencies are in hertz: "
                f'for {lowest:g} GHz write {lowest:g}e9 or "{lowest:g} GHz"'
            ]
        more = len(self._doubts) - most
        rest = [f"{more} more warnings about other parts are not shown"] if more > 0 else []
        return self._doubts[:most] + rest
