"""The method "optics", as the engine sees it. Its kernels are imported when they are needed."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, cast

import attrs
import numpy as np

import scatterkit as sk

from . import plate_targets, validity
from .arrays import Floats
from .rules import SETTINGS, Rules, rules_for, setting

if TYPE_CHECKING:
    from .body import PreparedBody


_read_settings = attrgetter(*SETTINGS)
_NO_SETTINGS = (None,) * len(SETTINGS)


@attrs.frozen
class Optics(sk.Method):
    """Physical optics with shadows and bounces, plus the fringe currents of edges.

    A setting takes the place of each kind's default. A kind that was given another value keeps it.
    """

    name: ClassVar[str] = "optics"
    spherical: ClassVar[bool] = True
    capabilities: ClassVar[sk.Capabilities] = sk.Capabilities(
        ray_patterns=True,
        needs_reciprocity=True,
        part_settings=True,
        quick_to_prepare=True,
        antenna_clearance=1.0,
    )

    bounces: int | tuple[int, ...] | None = setting("bounces")
    edges: bool | None = setting("edges")
    edge_order: int | None = setting("edge_order")
    shadowing: bool | None = setting("shadowing")
    crease_angle: float | None = setting("crease_angle")
    ray_density: float | None = setting("ray_density")

    def prepared_at(self, shape: sk.Shape, k: Floats) -> Floats:
        """Return one wavenumber for all if the faces are flat, and one an octave for a curve."""
        target = self._traced_as_plates(shape)
        if target is not None:
            return sk.Plates(target).prepared_at(k)
        if any(rules_for(kind, {}).curved for kind in shape.originals):
            # This is the top of each octave. All wavenumbers below 1 rad/m share one mesh.
            return 2.0 ** np.ceil(np.log2(k)).clip(0)
        return np.ones(len(k))

    def prepare(self, shape: sk.Shape, k: float) -> "PreparedBody":
        """Repair the shape's mesh, find its edges, and choose the solvers for its faces."""
        from .solver_choice import mesh_body, plate_body

        rules = self._rules(shape)
        target = self._traced_as_plates(shape)
        if target is not None:
            return plate_body(target, rules[0], sk.Plates(target).sides(np.array([k])).item())
        return mesh_body(shape.pieces(2 * math.pi / k), rules)

    def estimate(self, shape: sk.Shape, k: Floats) -> sk.Estimate:
        """Return the cost. Preparing is cheap beside a sweep, so the prepared body is asked."""
        kind = shape.single_kind
        if isinstance(kind, sk.PlateTarget) and not kind.is_optics:
            return plate_targets.estimate_beams(kind, k)  # its own model may never need a body
        target = self._traced_as_plates(shape)
        if target is not None and not (target.edges or self.edges):
            return plate_targets.estimate_beams(target, k)
        return self._body(shape, k[0]).estimate(k)

    def smallest_feature(self, shape: sk.Shape, k: float) -> float:
        """Return the longest side of the body's bounding box."""
        return self._body(shape, k).width

    def least_wavelengths(self, shape: sk.Shape, k: float) -> float:
        """Return the size from which optics is within 1 dB of full wave for this sort of body."""
        kind = shape.single_kind
        if isinstance(kind, sk.PlateTarget):
            return validity.least_wavelengths_of_plates(kind)
        return self._body(shape, k).least_wavelengths

    def validity(self, shape: sk.Shape, frequency: Floats) -> Iterable[str]:
        """Return a warning if the body is too small. A kind made for optics knows its own size."""
        kind = shape.single_kind
        if isinstance(kind, sk.PlateTarget | sk.SurfaceTarget):
            return sk.Scatterer.validity(kind, frequency)
        return super().validity(shape, frequency)

    def geometry_warnings(self, shape: sk.Shape, frequency: Floats) -> Iterator[str]:
        """Yield the warnings of mesh repair, and those about facets, thin bodies and interiors."""
        body = self._body(shape, 2 * np.pi / sk.SPEED_OF_LIGHT * frequency.max())
        yield from body.warnings
        can_refine = all(rules.curved for rules in self._rules(shape))
        yield from validity.facet_warnings(body, frequency, can_refine)
        yield from validity.thickness_warnings(body, frequency)
        # A kind that keeps its own model in a joined body has its interior waves.
        traced = [part for part in shape.parts if part.method is not _STAND_IN]
        yield from validity.interior_warnings(body, frequency, shape, traced)

    def is_backscatter_only(self, shape: sk.Shape) -> bool:
        """Return whether the body is one kind that uses Sunahara's strips."""
        return shape.single_kind is not None and self._rules(shape)[0].strips

    def batch_key_for(self, kind: sk.Scatterer) -> Hashable:
        """Return a key for a target of plates whose own settings are in force."""
        if isinstance(kind, sk.PlateTarget) and self._is_default():
            return plate_targets.batch_key(kind)
        return None

    def batch_for(self, kinds: Sequence[sk.Scatterer], poses: Sequence[sk.Pose]) -> sk.Batch:
        """Return one beam tracer for many targets of plates."""
        return plate_targets.PlateBatch(cast(Sequence[sk.PlateTarget], kinds), poses)

    def stand_in(self) -> "Optics":
        """Return optics without edges, since a kind's own model includes its edge waves."""
        return _STAND_IN

    def joining_warnings(self, kind: sk.Scatterer) -> Iterator[str]:
        """Yield a warning if the part was not to be shadowed."""
        if not self._rules(sk.Shape((kind,)))[0].shadowing:
            yield "shadowing=False is not kept, since the parts hide each other"

    def _body(self, shape: sk.Shape, k: float) -> "PreparedBody":
        """Return the prepared body that serves a wavenumber."""
        return cast("PreparedBody", self.cached_solution(shape, k))

    def _is_default(self) -> bool:
        """Return whether no setting was given."""
        return _read_settings(self) == _NO_SETTINGS

    def _settings(self) -> dict[str, Any]:
        """Return the settings that were given, by name."""
        values = zip(SETTINGS, _read_settings(self), strict=True)
        return {name: value for name, value in values if value is not None}

    def _rules(self, shape: sk.Shape) -> list[Rules]:
        """Return the rules of each part. Among joined parts, each may have settings of its own.

        A part's *original* is its kind before any ground clipped it.
        """
        body_settings = self._settings()
        all_rules = []
        for part, original in zip(shape.parts, shape.originals, strict=True):
            rules = rules_for(original, part.method._settings() if part.method else body_settings)
            if original is not part.scatterer:  # what a ground has clipped has lost its symmetry
                rules = rules._replace(strips=False, axisymmetric=False)
            all_rules.append(rules)
        return all_rules

    def _traced_as_plates(self, shape: sk.Shape) -> sk.PlateTarget | None:
        """Return the shape's kind if its plates can be traced as they are, with no mesh."""
        kind = shape.single_kind
        if not isinstance(kind, sk.PlateTarget) or self.shadowing is False:
            return None
        return None if plate_targets.has_layers_in_series(sk.Plates(kind)) else kind


# The method for the surface of a part that keeps its kind's own model in a joined body.
_STAND_IN = Optics(edges=False)
