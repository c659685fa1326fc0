"""The pre-run check: one pass over a plan that finds its costs, its warnings and its errors.

A label is the text that goes in front of a message about a part, such as "part 'car': ". A part's
planned pose is its pose in the top scene at time zero.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.estimate import Estimate
from ..._model.lattice import Lattice
from ..._model.material import FaceMaterials, Layer
from ..._model.motion import displacement_of
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scatterer import Scatterer, as_warnings
from ..._model.sweep import Sweep
from ..._model.sweep_geometry import Track
from ..._model.traits import estimate_for, materials_in, preparation_wavenumbers
from ..._model.wording import settings
from ..._solving.solved import Solved
from ...runtime._memory import SMALL
from ..calls import blaming
from ..propagation.ground import GroundPlane
from ..propagation.shadows import RAY_SECONDS
from .costs import Costs
from .nodes import NO_ROW, Group, LeafBatch, Member, location_of
from .placement import (
    AntennaRanges,
    Displacement,
    check_above_ground,
    far_field_warnings,
    ground_as_planned,
    needs_spherical_wave,
)
from .planner import Plan

_LOWEST_RADAR = 1e6  # hertz; anything less was probably typed in GHz or MHz
_COSTLY_SETUP = 1.0  # seconds; a run is cut into bands wherever a longer preparation changes

# Rough times in seconds, for one look.
_COPY_SECONDS = 3e-9  # for each copy in an array factor
_MOST_ARRAY_SECONDS = 1e-5  # for a whole array factor, as a non-uniform FFT takes long lists
_CURVATURE_SECONDS = 1e-6  # for each frequency and each radian of a near wavefront's curvature
_PATH_SECONDS = 5e-8  # for each frequency, to delay and weight a part's amplitude
_RETRACED_SHARE = 0.2  # the fraction of a look's cost that remains if looks share traced beams


class CostEntry(NamedTuple):
    """A batch, and the cost of one of its parts. A look includes all its paths and copies."""

    leaves: LeafBatch
    estimate: Estimate

    @property
    def details(self) -> str:
        """How the parts will be solved and with which settings, in a few words."""
        kind = self.leaves.scatterers[0]
        chosen = settings(kind.method) if isinstance(kind, Solved) else []
        return ", ".join(filter(None, [self.estimate.how, *chosen]))


class _Surroundings(NamedTuple):
    """What the groups around a batch add to it."""

    evaluations: float = 1.0  # how often each part is evaluated, for the copies of arrays
    ground: GroundPlane | None = None
    is_shadowed: bool = False
    displacements: tuple[Displacement, ...] = ()  # by motions and arrays, the outermost first
    # How many of the first ``displacements`` move the ground along with the parts.
    outside_ground: int = 0

    @property
    def planned_ground(self) -> GroundPlane | None:
        """The ground at each time, relative to the parts where the plan has them."""
        if not self.ground:
            return None
        return ground_as_planned(self.ground, self.displacements[self.outside_ground :])


class Precheck:
    """What a run of a plan over a sweep will cost, and what it warns of.

    Making one raises `ScatterkitError` for what cannot run, such as a part below the ground. It
    raises `ShapeChanges` if no one plan serves all the sweep's times.

    Attributes
    ----------
    entries : list of CostEntry
        One for each batch that will be evaluated.
    """

    def __init__(self, plan: Plan, sweep: Sweep) -> None:
        self._frequency = sweep.frequency.reshape(-1)
        self._k = 2 * np.pi / SPEED_OF_LIGHT * self._frequency
        # Time zero, at which the plan has the parts, comes first.
        self._time = None if sweep._time_axis is None else np.r_[0, sweep._time_axis]
        self._track = sweep._geometry if isinstance(sweep._geometry, Track) else None
        self._ranges = AntennaRanges(self._track) if self._track else None
        self._is_circular = sweep.basis == "circular"

        self.entries = list[CostEntry]()
        self._warnings = list(plan.warnings)
        self._seconds_per_batch = dict[int, float]()
        self._call_seconds = 0.0
        self._array_seconds = 0.0
        self._estimates = dict[int, Estimate]()  # by the id of a kind
        self._costly_kinds = list[Scatterer]()
        self._checked_kinds = set[int]()
        self._checked_layers = set[Layer]()

        # Kinds cannot change, so a run at the same frequencies need not ask each of them again.
        band = self._frequency.tobytes()
        self._validity_warnings = dict(plan.validity_warnings.get(band, {}))

        self._visit(plan.root, _Surroundings())
        plan.validity_warnings.clear()
        plan.validity_warnings[band] = self._validity_warnings
        if self._ranges:
            self._warnings[:0] = self._ranges.reference_warnings()

    def costs(self) -> Costs:
        """Return the costs of the whole run.

        A new stage begins at each frequency at which any costly kind needs another preparation.
        """
        starts_stage = np.zeros(len(self._frequency), dtype=np.bool_)
        for kind in self._costly_kinds:
            starts_stage[1:] |= np.diff(preparation_wavenumbers(kind, self._k)) != 0
        batch_numbers = range(max(self._seconds_per_batch) + 1)
        return Costs(
            per_batch=[self._seconds_per_batch.get(number, 0.0) for number in batch_numbers],
            calls=self._call_seconds,
            array_factors=self._array_seconds,
            setup=sum(estimate.setup for estimate in self._estimates.values()),
            memory=sum(estimate.memory for estimate in self._estimates.values()),
            stages=np.cumsum(starts_stage),
            highest_k=float(self._k.max()),
            looks_share_work=bool(self._track and self._track.retrace),
        )

    def warnings(self, most: int = 5) -> list[str]:
        """Return the first few distinct warnings, or just one about a frequency's wrong unit."""
        lowest = float(self._frequency.min())
        if lowest < _LOWEST_RADAR:
            return [
                f"the frequency {lowest:g} Hz is far below any radar's. Frequencies are in hertz: "
                f'for {lowest:g} GHz write {lowest:g}e9 or "{lowest:g} GHz"'
            ]
        return first_few(list(dict.fromkeys(self._warnings)), most)

    def _visit(self, group: Group, around: _Surroundings) -> None:
        """Check a group and all that it holds."""
        if group.motions:
            motion = displacement_of(group.motions, self._time)
            around = around._replace(displacements=(*around.displacements, motion))
        if group.ground:
            around = around._replace(ground=group.ground, outside_ground=len(around.displacements))
            self._add_validity_warnings(group)
        if group.shadows:
            around = around._replace(is_shadowed=True)
        if group.array is not None:
            around = self._enter_array(group, around)
        for member in group.members:
            if isinstance(member, Group):
                self._visit(member, around)
            else:
                self._visit_batch(member, around)

    def _enter_array(self, group: Group, around: _Surroundings) -> _Surroundings:
        """Count the cost of an array's factor, and return the surroundings of its element.

        An array that is still in the plan takes no part in the shadows of the scene around it.
        """
        assert group.array is not None
        has_near_antennas = bool(self._track)
        ground = around.planned_ground
        evaluations = around.evaluations
        if group.lights_copies_apart(ground.normal if ground else None, has_near_antennas):
            evaluations *= group.array.size
        elif not isinstance(group.array._positions, Lattice):  # a grid has a closed form
            seconds = min(_COPY_SECONDS * group.array.size, _MOST_ARRAY_SECONDS)
            self._array_seconds += evaluations * seconds
        displacements = around.displacements
        if around.ground or has_near_antennas:
            displacements = (
                *displacements,
                group.array._spanning_positions() @ group.pose.rotation.T,
            )
        return around._replace(
            evaluations=evaluations, displacements=displacements, is_shadowed=False
        )

    def _visit_batch(self, leaves: LeafBatch, around: _Surroundings) -> None:
        """Check a batch's place, its validity and its materials, and count its cost."""
        ground = around.planned_ground
        ground_warnings = []
        if ground:
            ground_warnings = check_above_ground(leaves, ground, 2 * np.pi / self._k.min())
        if leaves.rows[0] == NO_ROW:
            return
        estimate = self._estimate(leaves)
        self._add_validity_warnings(leaves)
        self._warnings += ground_warnings
        if self._is_circular and not leaves.has_phase:
            self._warnings.append(
                f"{leaves.labels[0]}it has no phase between V and H, so its circular pairs are "
                "those of a single bounce"
            )
        curvature_phase = 0.0
        if self._ranges:
            ranges = self._ranges.nearest(leaves, around.displacements)
            highest_k = self._k.max()
            if not leaves.scatterers[0].spherical:
                self._warnings += far_field_warnings(leaves, ranges, 2 * np.pi / highest_k)
            elif needs_spherical_wave(leaves.radii, ranges, highest_k).any():
                curvature_phase = highest_k * (leaves.radii**2 / ranges.clip(1e-9)).max()
        self._count_cost(leaves, estimate, around, curvature_phase)

    def _estimate(self, leaves: LeafBatch) -> Estimate:
        """Return the estimate of a batch's first kind, which stands for each of its kinds."""
        first = leaves.scatterers[0]
        if id(first) not in self._estimates:
            with located(location_of(leaves.labels[0])), blaming(first):
                estimate = estimate_for(first, self._k)
            self._estimates[id(first)] = estimate
            if estimate.setup > _COSTLY_SETUP or estimate.memory > SMALL:
                self._costly_kinds.append(first)
        return self._estimates[id(first)]

    def _add_validity_warnings(self, node: Member) -> None:
        """Add the warnings of a batch's kinds, or of a group's ground, finding them only once."""
        if id(node) not in self._validity_warnings:
            if isinstance(node, LeafBatch):
                found = self._warnings_of_kinds(node)
            else:
                assert node.ground is not None
                material = node.ground.surface.material
                found = self._material_warnings([material], f"{node.label}the ground: ")
            self._validity_warnings[id(node)] = found
        self._warnings += self._validity_warnings[id(node)]

    def _warnings_of_kinds(self, leaves: LeafBatch) -> list[str]:
        """Return the warnings of those kinds and materials in a batch that no earlier one held."""
        warnings = []
        label = leaves.labels[0]
        try:
            with blaming(leaves.scatterers[0]):
                for kind, label in zip(leaves.scatterers, leaves.labels, strict=True):
                    if id(kind) not in self._checked_kinds:
                        self._checked_kinds.add(id(kind))
                        texts = as_warnings(kind.validity(self._frequency))
                        warnings += [label + text for text in texts]
                        warnings += self._material_warnings(materials_in(kind), label)
        except ScatterkitError:
            with located(location_of(label)):  # entered only now, as it is slow for many parts
                raise
        return warnings

    def _count_cost(
        self, leaves: LeafBatch, estimate: Estimate, around: _Surroundings, curvature_phase: float
    ) -> None:
        """Add a batch's cost, with the engine's own work for its paths and shadows.

        ``curvature_phase`` is k radius^2 / range for a part that needs a spherical wave, or zero.
        """
        frequencies = len(self._frequency)
        paths = 4 if around.ground else 1
        look = estimate.look
        if around.is_shadowed:
            # With one antenna, only the two paths that meet the ground once have two distinct
            # segments to trace.
            segments_per_path = 1.5 if around.ground else 1
            look += RAY_SECONDS * segments_per_path
        if curvature_phase:
            # A rough model: a look's fixed work is worth 20 frequencies, the curvature's effect
            # levels off at a factor of 20, and the part's own cost grows by half.
            integration = _CURVATURE_SECONDS * (frequencies + 20) * min(1 + curvature_phase, 20)
            look += estimate.look / 2 + integration
            if self._track and self._track.retrace:
                look *= _RETRACED_SHARE
        if around.ground or around.displacements or self._track:
            look += _PATH_SECONDS * (frequencies + 3)  # its fixed work is worth 3 frequencies
        calls = around.evaluations * paths
        self._seconds_per_batch[leaves.number] = look / frequencies
        self._call_seconds += calls * len(leaves.scatterers) * look / frequencies
        self.entries.append(CostEntry(leaves, estimate._replace(look=calls * look)))

    def _material_warnings(self, values: Iterable[object], label: str) -> list[str]:
        """Return the warnings of each new layer among some values, such as a band out of range."""
        warnings = []
        for value in values:
            if isinstance(value, FaceMaterials):
                warnings += self._material_warnings(value.palette, label)
            elif type(value) is tuple and value and isinstance(value[0], Layer):
                warnings += self._material_warnings(value, label)
            elif isinstance(value, Layer) and value not in self._checked_layers:
                self._checked_layers.add(value)
                warnings += [label + text for text in value.validity(self._frequency)]
        return warnings


def first_few(warnings: list[str], most: int = 5) -> list[str]:
    """Return at most so many warnings, and then one that counts those left out."""
    if len(warnings) <= most:
        return warnings
    left_out = len(warnings) - most
    return [*warnings[:most], f"{left_out} more warnings about other parts are not shown"]
