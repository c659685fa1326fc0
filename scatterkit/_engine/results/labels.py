"""The variables and attributes of a result, and making its Dataset from plain arrays."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import ScatterkitError, brief
from ..._model.scene import Scene, kind_of
from ..._model.sweep import POLARISATIONS, Sweep
from ..._model.sweep_geometry import Track
from ..._model.traits import source_classes
from ..._registry.discovery import DISTRIBUTION, origin_of
from ..._solving.method import Method, method_name_of
from ..planning.checks import CostEntry
from ..planning.joined import is_shown
from ..planning.nodes import Group
from .reach import reach_attributes
from .rows import Rows

if TYPE_CHECKING:
    import xarray as xr

RESULT_FORMAT = 1  # the version of a result's layout, kept in its attribute "scatterkit_format"

VARIABLES = {
    "amplitude": {"long_name": "mean amplitude", "units": "m"},
    "rcs": {"long_name": "RCS", "units": "m2"},
    "rcs_dbsm": {"long_name": "RCS", "units": "dBsm"},
}
_CONVENTIONS = {
    "time_convention": "exp(+jwt)",
    "direction_convention": "from the scene towards the antenna; theta from +z, phi from +x to +y",
    "polarisation_convention": (
        "backscatter alignment; V = theta-hat, H = phi-hat; R, L = (V +- jH) / sqrt(2)"
    ),
    "phase_reference": "the scene's origin",
}


@cache
def version() -> str:
    """Return the installed version of scatterkit."""
    return metadata.version(DISTRIBUTION)


def require(result: object, name: str) -> "xr.DataArray":
    """Return one variable of a result, and refuse anything that is not a result with it."""
    import xarray as xr

    if not isinstance(result, xr.Dataset) or name not in result:
        raise ScatterkitError(f"expected a result that holds {name!r}, got {brief(result)}")
    return result[name]


def decibels(rcs: "xr.DataArray") -> "xr.DataArray":
    """Return an RCS in dBsm, where -300 stands for zero."""
    levels: xr.DataArray = 10 * np.log10(rcs.clip(min=1e-30))  # type: ignore[assignment]
    return levels.assign_attrs(VARIABLES["rcs_dbsm"])


def labelled(
    arrays: Sequence[Any],
    scene: Scene,
    sweep: Sweep,
    root: Group,
    entries: Sequence[CostEntry],
    rows: Rows,
) -> "xr.Dataset":
    """Return a run's result, given its arrays in the order of `VARIABLES`.

    ``root`` is the root of the plan, ``entries`` lists the batches that ran, and ``rows`` the parts
    that are kept apart.
    """
    import xarray as xr

    sizes = sweep.sizes
    coords = sweep.coordinates
    if rows.paths:
        coords |= rows.coordinates(scene, root, sweep)
        sizes = {"part": len(rows.paths), **sizes}
    for name, labels in _polarisation_coordinates(sweep.basis).items():
        coords[name] = labels
        sizes[name] = 2
    variables = {
        name: (tuple(sizes), array.reshape(tuple(sizes.values())), dict(notes))
        for (name, notes), array in zip(VARIABLES.items(), arrays, strict=True)
    }
    attributes = {
        "scatterkit_format": RESULT_FORMAT,
        "scatterkit_version": version(),
        "plugins": plugin_versions(entries),
        "methods": _methods_used(entries),
        "basis": sweep.basis,
        **_CONVENTIONS,
        **reach_attributes(scene, sweep, root.has_ground),
    }
    if isinstance(sweep._geometry, Track) and any(sweep._geometry.reference):
        attributes["phase_reference"] = "the point (reference_x, reference_y, reference_z)"
    return xr.Dataset(variables, coords, attributes)


def plugin_versions(entries: Iterable[CostEntry]) -> str:
    """Return, as JSON, the package and version of each kind and method that ran."""
    classes = {cls for entry in entries for cls in source_classes(entry.leaves.scatterers[0])}
    versions = {}
    for cls in classes:
        name = getattr(cls, "name" if issubclass(cls, Method) else "kind", cls.__name__)
        origin = origin_of(cls)
        versions[name] = f"{origin.package} {origin.version}" if origin.package else origin.module
    return json.dumps(versions, sort_keys=True)


def _methods_used(entries: Iterable[CostEntry]) -> str:
    """Return, as JSON, the kinds that each method solved and how it solved them."""
    solved = defaultdict[str, set[str]](set)
    for entry in entries:
        kind = entry.leaves.scatterers[0]
        if is_shown(kind):
            details = entry.details
            description = f"{kind_of(kind)}: {details}" if details else kind_of(kind)
            solved[method_name_of(kind)].add(description)
    return json.dumps({name: sorted(kinds) for name, kinds in sorted(solved.items())})


@cache
def _polarisation_coordinates(basis: str) -> dict[Any, Any]:
    """Return ``rx_pol`` and ``tx_pol``. They are cached, as they take a tenth of a short run."""
    import xarray as xr

    labels = list(POLARISATIONS[basis])
    return dict(xr.Coordinates({"rx_pol": labels, "tx_pol": labels}).variables)
