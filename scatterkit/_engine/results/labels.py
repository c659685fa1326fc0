"""The labels and attributes of a result."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import ScatterkitError, brief
from ..._model.geometry import Track
from ..._model.scene import Scene, kind_of
from ..._model.sweep import POLARISATIONS, Sweep
from ..._model.traits import source_classes
from ..._registry.discovery import DISTRIBUTION, origin_of
from ..._solving.method import Method, method_name_of
from ..planning.checks import Entry
from ..planning.joined import is_shown
from ..planning.nodes import Group
from .reach import reach
from .rows import Rows

if TYPE_CHECKING:
    import xarray as xr

RESULT_FORMAT = 1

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
    return metadata.version(DISTRIBUTION)


def require(result: object, name: str) -> "xr.DataArray":
    import xarray as xr

    if not isinstance(result, xr.Dataset) or name not in result:
        raise ScatterkitError(f"expected a result that holds {name!r}, got {brief(result)}")
    return result[name]


def decibels(rcs: "xr.DataArray") -> "xr.DataArray":
    """In dBsm, where -300 stands for zero."""
    levels: xr.DataArray = 10 * np.log10(rcs.clip(min=1e-30))  # type: ignore[assignment]
    return levels.assign_attrs(VARIABLES["rcs_dbsm"])


def plugin_versions(entries: Iterable[Entry]) -> str:
    makers = {maker for entry in entries for maker in source_classes(entry.leaves.scatterers[0])}
    origins = {
        getattr(maker, "name" if issubclass(maker, Method) else "kind", maker.__name__): origin_of(
            maker
        )
        for maker in makers
    }
    return json.dumps(
        {
            name: f"{origin.package} {origin.version}" if origin.package else origin.module
            for name, origin in sorted(origins.items())
        }
    )


def _methods(entries: Iterable[Entry]) -> str:
    """For each method that ran, the kinds that it solved and how."""
    found = defaultdict[str, set[str]](set)
    for entry in entries:
        kind = entry.leaves.scatterers[0]
        if is_shown(kind):
            found[method_name_of(kind)].add(": ".join(filter(None, [kind_of(kind), entry.details])))
    return json.dumps({name: sorted(kinds) for name, kinds in sorted(found.items())})


@cache
def _polarisations(basis: str) -> dict[Any, Any]:
    """Their indexes cannot change, and take a tenth of a short run to build."""
    import xarray as xr

    labels = list(POLARISATIONS[basis])
    return dict(xr.Coordinates({"rx_pol": labels, "tx_pol": labels}).variables)


def labelled(
    arrays: Sequence[Any],
    scene: Scene,
    sweep: Sweep,
    root: Group,
    entries: Sequence[Entry],
    rows: Rows,
) -> "xr.Dataset":
    import xarray as xr

    sizes, coords = sweep.sizes, sweep.coordinates
    if rows.paths:
        coords |= rows.coordinates(scene, root, sweep)
        sizes = {"part": len(rows.paths), **sizes}
    for name, labels in _polarisations(sweep.basis).items():
        coords[name], sizes[name] = labels, 2
    variables = {
        name: (tuple(sizes), array.reshape(tuple(sizes.values())), dict(notes))
        for (name, notes), array in zip(VARIABLES.items(), arrays, strict=True)
    }
    attributes = {
        "scatterkit_format": RESULT_FORMAT,
        "scatterkit_version": version(),
        "plugins": plugin_versions(entries),
        "methods": _methods(entries),
        "basis": sweep.basis,
        **_CONVENTIONS,
    }
    if isinstance(track := sweep._geometry, Track) and any(track.reference):
        attributes["phase_reference"] = "the point (reference_x, reference_y, reference_z)"
    return xr.Dataset(variables, coords, attributes | reach(scene, sweep, root.has_ground))
