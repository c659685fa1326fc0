"""Optics as a method, and the plugin that registers it."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model.estimate import Estimate
from .._model.material import Layer, Material
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import too_small
from .._model.scene import Part
from .._registry.hooks import hookimpl
from .._solving.method import Method
from .._solving.shape import Shape
from .._solving.solve import prepared
from . import options, sizes
from .rules import OPTICS, SETTINGS, Plated, Rules, Traceable, rules_for

if TYPE_CHECKING:
    from .body import Body

Floats = NDArray[np.float64]

_MOST_SAG = 1 / 32  # wavelengths
_FAINT = 0.03  # of the incident field


@attrs.frozen
class Optics(Method):
    """Physical optics with shadows and bounces, plus the fringe currents of edges.

    A setting takes the place of each kind's default, but not of a value that the kind was given.
    """

    name: ClassVar[str] = OPTICS
    spherical: ClassVar[bool] = True

    bounces: int | tuple[int, ...] | None = options.option("bounces", None)
    edges: bool | None = options.option("edges", None)
    edge_order: int | None = options.option("edge_order", None)
    shadowing: bool | None = options.option("shadowing", None)
    crease_angle: float | None = options.crease_angle(None)
    ray_density: float | None = options.ray_density(None)

    def prepared_at(self, shape: Shape, k: Floats) -> Floats:
        """Flat faces serve every frequency, and the facets of a curve serve an octave."""
        if plates := self._plates(shape):
            return plates._facet_at(k)
        if any(rules_for(kind, {}).curved for kind in shape._kinds):
            return 2.0 ** np.ceil(np.log2(k)).clip(0)
        return np.ones(len(k))

    def prepare(self, shape: Shape, k: float) -> "Body":
        from .choice import mesh_body, plate_body

        rules = self._rules(shape)
        if plates := self._plates(shape):
            return plate_body(plates, rules[0], plates._sides(np.array([k])).item())
        return mesh_body(shape.pieces(2 * math.pi / k), rules)

    def estimate(self, shape: Shape, k: Floats) -> Estimate:
        return self._body(shape, k).estimate(k)

    def validity(self, shape: Shape, frequency: Floats) -> Iterable[str]:
        only, body = shape._only, self._body(shape, _wavenumber(frequency))
        if isinstance(only, Traceable):
            return too_small(only.feature_size, only.holds_from, frequency)
        return too_small(body.width, body.holds_from, frequency)

    def _doubts(self, shape: Shape, frequency: Floats) -> Iterator[str]:
        """Those that come from the facets."""
        k = _wavenumber(frequency)
        body = self._body(shape, k)
        yield from body.doubts
        if (share := body.sag * k.item() / (2 * np.pi)) > _MOST_SAG:
            cure = (
                "They could be made no finer there"
                if all(rules.curved for rules in self._rules(shape))
                else "Give a mesh smooth=True or finer facets, or lower crease_angle if the "
                "creases are real"
            )
            yield (
                f"its curved surface is faceted too coarsely for {frequency.max() / 1e9:.4g} GHz: "
                f"the facets lie about {share:.2g} wavelengths off it. {cure}"
            )
        thick = body.girth * frequency.min() / SPEED_OF_LIGHT
        if thick < sizes.GIRTH and not body.axisymmetric:  # those have sizes of their own
            yield (
                f"it is curved and only {thick:.2g} wavelengths thick at "
                f"{frequency.min() / 1e9:.4g} GHz. Optics has no waves that creep or travel over "
                'it, so its weak returns may be 5 to 10 dB off. Use method="fullwave"'
            )
        # A kind that keeps its own model in a joined body has its interior waves.
        own = [part for part in shape.parts if part.method is not BARE_FACETS]
        for material, depth in body.interiors:
            if _comes_through(material[-1], depth, frequency) and (
                len(own) == len(shape.parts) or material in _materials_of(own)
            ):
                yield (
                    "it is a solid dielectric that waves pass into and out of, but optics sees "
                    'only its surface, and may be 10 dB off or more. Use method="fullwave"'
                )

    def _backscatter_only(self, shape: Shape) -> bool:
        return shape._only is not None and self._rules(shape)[0].strips

    def _body(self, shape: Shape, k: Floats) -> "Body":
        """Preparing is cheap beside a sweep, so the costs are read from the body itself."""
        return cast("Body", prepared(self, shape, self.prepared_at(shape, k[:1]).item()))

    def _settings(self) -> dict[str, Any]:
        return {name: value for name in SETTINGS if (value := getattr(self, name)) is not None}

    def _rules(self, shape: Shape) -> list[Rules]:
        """For each part. Among joined parts, one may have been given optics of its own."""
        settings = self._settings()
        return [
            rules_for(kind, part.method._settings() if part.method else settings)
            for part, kind in zip(shape.parts, shape._kinds, strict=True)
        ]

    def _plates(self, shape: Shape) -> Plated | None:
        kind = shape._only
        exact = (
            isinstance(kind, Plated) and not kind._is_see_through and self.shadowing is not False
        )
        return cast(Plated, kind) if exact else None


OWN_SETTINGS = Optics()  # which leaves every kind to its own
BARE_FACETS = Optics(edges=False)  # for a kind whose own model has its edges


def _materials_of(parts: list[Part]) -> set[Material]:
    surfaces = Shape(tuple(parts)).pieces(math.inf) if parts else []
    return {material for surface in surfaces for material in surface.materials}


def _comes_through(layer: Layer, depth: float, frequency: Floats) -> bool:
    """Whether a wave that goes to this depth and back is still strong enough to matter."""
    permittivity, permeability = layer.at(frequency)
    decay = (
        np.abs(np.sqrt(permittivity * permeability).imag) * 2 * np.pi / SPEED_OF_LIGHT * frequency
    )
    return bool(np.exp(-2 * decay.min() * depth) > _FAINT)


def _wavenumber(frequency: Floats) -> Floats:
    return 2 * np.pi / SPEED_OF_LIGHT * frequency.max(keepdims=True)


@hookimpl
def scatterkit_methods() -> list[type[Method]]:
    return [Optics]
