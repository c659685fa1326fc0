"""The settings by which optics solves one kind, drawn from the kind and from the method."""

from operator import attrgetter
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

SETTINGS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density")

_ANY_CREASE = 0.01  # degrees; plates that meet at any angle at all form an edge


class Rules(NamedTuple):
    """All that optics reads from a kind. The fields are those of `scatterkit.SurfaceTarget`."""

    bounces: int | tuple[int, ...] | None  # None follows a beam until it leaves
    edges: bool
    edge_order: int
    shadowing: bool
    crease_angle: float  # degrees
    ray_density: float
    strips: bool = False  # whether edges use Sunahara's strips in place of fringe currents
    curved: bool = True  # whether the surface may depend on the wavelength
    axisymmetric: bool = False  # whether the kind is a body of revolution about its z axis


# A kind that has none of the SETTINGS as parameters takes the defaults of `SurfaceTarget`.
_SURFACE_FIELDS = attrs.fields_dict(sk.SurfaceTarget)  # type: ignore[type-abstract]
_DEFAULTS = Rules(*(_SURFACE_FIELDS[name].default for name in SETTINGS))  # type: ignore[arg-type]
_read_rules = attrgetter(*Rules._fields)


def setting(name: str) -> Any:
    """Return a field that is read like the parameter of `SurfaceTarget`, but defaults to None."""
    field = _SURFACE_FIELDS[name]
    read = field.converter.converter  # type: ignore[union-attr]

    def read_unless_none(value: Any, own_field: Any) -> Any:
        return None if value is None else read(value, own_field)

    return attrs.field(
        default=None,
        converter=attrs.Converter(read_unless_none, takes_field=True),  # type: ignore[call-overload]
        kw_only=True,
        metadata=field.metadata,
    )


def rules_for(kind: sk.Scatterer, settings: dict[str, Any]) -> Rules:
    """Return a kind's rules under a method's settings.

    A value that the kind was given comes first, then ``settings``, and then the kind's default.
    A value counts as given only if it differs from that default.
    """
    if isinstance(kind, sk.SurfaceTarget):
        rules = Rules(*_read_rules(kind))
    elif isinstance(kind, sk.PlateTarget):
        rules = _DEFAULTS._replace(
            bounces=kind.bounces,
            edges=kind.edges,
            edge_order=kind.edge_order,
            crease_angle=_ANY_CREASE,
            curved=sk.Plates(kind).arc_radius > 0,
        )
    else:
        return _DEFAULTS._replace(**settings)
    if not settings:
        return rules
    given = {
        field.name
        for field in attrs.fields(type(kind))
        if field.name in SETTINGS and getattr(rules, field.name) != field.default
    }
    return rules._replace(**{name: settings[name] for name in settings.keys() - given})


def wanted_orders(bounces: int | tuple[int, ...]) -> NDArray[np.bool_]:
    """Return, for each order from zero to the highest, whether ``bounces`` keeps it.

    An order is a number of bounces. An integer keeps every order from 1 up to itself, and a tuple
    keeps just those that it lists.
    """
    wanted = np.zeros(np.max(bounces) + 1, dtype=np.bool_)
    if isinstance(bounces, int):
        wanted[1:] = True
    else:
        wanted[list(bounces)] = True
    return wanted
