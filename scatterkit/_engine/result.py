"""The labels and attributes of a result."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ScatterkitError, brief
from .._model.angles import frame_angles
from .._model.scatterer import Scatterer
from .._model.scene import Scene
from .._model.sweep import POLARISATIONS, Sweep
from .._registry.discovery import DISTRIBUTION, origin_of

if TYPE_CHECKING:
    import xarray as xr

RESULT_FORMAT = 1

_VARIABLES = {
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
    return levels.assign_attrs(_VARIABLES["rcs_dbsm"])


def _plugin_versions(kinds: Iterable[type[Scatterer]]) -> str:
    origins = {getattr(kind, "kind", kind.__name__): origin_of(kind) for kind in kinds}
    return json.dumps(
        {
            name: f"{origin.package} {origin.version}" if origin.package else origin.module
            for name, origin in sorted(origins.items())
        }
    )


def _own_angles(scene: Scene, sweep: Sweep, dims: Sequence[str]) -> dict[str, Any]:
    """Each antenna's direction in each part's own frame."""
    shape = (len(scene.parts), *(sweep.angles[name].size for name in dims))
    antennas = ("",) if sweep.is_monostatic else ("tx_", "rx_")
    angles = np.empty((len(antennas), 2, len(scene.parts), sweep.look_count))
    for start in range(0, sweep.look_count, 65536):
        stretch = slice(start, start + 65536)
        looks = sweep.looks(stretch.start, stretch.stop)
        for row, part in enumerate(scene.parts):
            own = looks.rotated(part.pose.rotation.T)
            for pair, frames in zip(angles, (own.tx_frames, own.rx_frames), strict=False):
                pair[0, row, stretch], pair[1, row, stretch] = frame_angles(frames)
    return {
        f"local_{antenna}{name}": (("part", *dims), values.reshape(shape), {"units": "degree"})
        for antenna, pair in zip(antennas, angles, strict=True)
        for name, values in zip(("theta", "phi"), pair, strict=True)
    }


def labelled(
    arrays: Sequence[Any],
    scene: Scene,
    sweep: Sweep,
    kinds: Iterable[type[Scatterer]],
    per_part: bool,
) -> "xr.Dataset":
    import xarray as xr

    axes = {**sweep.angles, "frequency": sweep.frequency}
    sizes = {name: values.size for name, values in axes.items() if values.ndim}
    coords: dict[str, Any] = {}
    for name, values in axes.items():
        units = "Hz" if name == "frequency" else "degree"
        coords[name] = ((name,) * values.ndim, values.copy(), {"units": units})
    if per_part:
        turning = [name for name in sizes if name != "frequency"]
        coords |= {"part": list(scene.names), **_own_angles(scene, sweep, turning)}
        sizes = {"part": len(scene.parts), **sizes}
    for name in ("rx_pol", "tx_pol"):
        coords[name], sizes[name] = list(POLARISATIONS[sweep.basis]), 2
    variables = {
        name: (tuple(sizes), array.reshape(tuple(sizes.values())), dict(notes))
        for (name, notes), array in zip(_VARIABLES.items(), arrays, strict=True)
    }
    attributes = {
        "scatterkit_format": RESULT_FORMAT,
        "scatterkit_version": version(),
        "plugins": _plugin_versions(kinds),
        "basis": sweep.basis,
        **_CONVENTIONS,
    }
    return xr.Dataset(variables, coords, attributes)
