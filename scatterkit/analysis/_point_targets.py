"""A table of the reflectors in an image."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import POLARISATION, check_calibrated
from .._errors import ScatterkitError, ValidityWarning, located
from .._model.extent import bounds
from .._model.paths import labels, parts_along, rows_of
from .._model.pose import Pose
from .._model.quantity import quantity
from .._model.scatterer import Scatterer
from .._model.scene import Array, Part, Scene, Target, as_scene
from ._aperture import Aperture
from ._impulse_response import Picture, Response
from ._peaks import Peaks
from ._ranges import Floats

_SPAN, _CRAMPED = 10.0, 4.0  # cells to either side of a peak
_FAINT = 20.0  # dB above the background
_LEAK = 0.05  # of its amplitude, in others' side lobes: that moves a level by up to 0.4 dB
_COARSEST = 0.6  # cells a pixel
_MOST = 1000  # copies


def point_targets(
    image: xr.Dataset, scene: Target | Part | None = None, *, dynamic_range: float = 30
) -> xr.Dataset:
    """For each ``reflector`` in an image: its place, its RCS, and the quality of its response.

    They are the scene's parts, by name and with their offsets from where they should appear, or
    else the peaks within ``dynamic_range`` dB of the highest, strongest first. ``peak_dbsm`` and
    ``integrated_dbsm`` are for each pair. The rest is of all pairs together, along range and cross
    range: the resolution at half power, and PSLR and ISLR over ``span`` cells to either side.
    """
    require(image, "amplitude")
    picture, names = _picture(image), [name for name in "xyz" if name in image.dims]
    check_calibrated(image)
    with located("dynamic_range"):
        peaks = Peaks(picture, quantity(dynamic_range))
    doubts, rows, expected = list[str](), dict[str, Floats](), dict[str, Floats]()
    time = image.time.item() if "time" in image.coords else 0.0
    if scene is None:
        rows = {str(number): place for number, place in enumerate(peaks.places, 1)}
    for name, point, radius in _centres(scene, time) if scene is not None else ():
        expected[name] = picture.laid_over(point - picture.aperture.reference)
        if (place := peaks.near(expected[name], radius)) is None:
            doubts.append(f"part {name!r} has no peak at its place in the image, and is left out")
        else:
            rows[name] = place
    if not rows:
        raise ScatterkitError(
            "the image shows no reflector" + " at the scene's parts" * bool(expected)
        )
    others, table = np.array([*peaks.places, *rows.values()]), []
    for name, place in rows.items():
        gaps = abs((others - place) @ picture.bands(place).T).max(axis=1)
        span = min(_SPAN, picture.margin(place), gaps[gaps > 0].min(initial=np.inf) / 2)
        response = Response(picture, place, max(span, 2.0))
        energy, background = response.integrated()
        contrast = 10 * np.log10(np.nansum(response.peak) / (background + 1e-300) + 1e-30)
        row = dict(
            zip(names, response.place + picture.aperture.reference[picture.axes], strict=True)
        )
        if expected:
            row |= {
                f"{n}_offset": d
                for n, d in zip(names, response.place - expected[name], strict=True)
            }
        row |= {"peak_dbsm": response.peak, "integrated_dbsm": energy} | response.lobes()
        table.append(row | {"span": response.span, "contrast": min(contrast, 300)})
        if span < _CRAMPED or sum(np.array_equal(place, each) for each in rows.values()) > 1:
            doubts.append(
                f"reflector {name!r} is too near another peak, or the edge, to be measured well"
            )
        elif (leak := peaks.leak(place)) > _LEAK:
            above = f"{-20 * np.log10(leak):.0f} dB above the side lobes of others"
            doubts.append(f"reflector {name!r} is only {above}")
        elif contrast < _FAINT:
            doubts.append(f"reflector {name!r} is only {contrast:.0f} dB above its background")
    for message in doubts:
        warnings.warn(message, ValidityWarning, stacklevel=2)
    return _as_table(table, list(rows), image)


def _as_table(rows: list[dict[str, Any]], names: list[str], image: xr.Dataset) -> xr.Dataset:
    pairs, table = {dim: image[dim].values.ravel() for dim in POLARISATION}, xr.Dataset()
    for key in rows[0]:
        column = np.array([row[key] for row in rows])
        if key.endswith("dbsm"):
            shape = len(rows), *map(len, pairs.values())
            table[key] = decibels(xr.DataArray(column.reshape(shape), dims=("reflector", *pairs)))
        else:
            unit = "dB" if key.endswith(("slr", "contrast")) else "1" if key == "span" else "m"
            table[key] = "reflector", column, {"units": unit}
    single = [dim for dim in pairs if dim not in image.dims]
    return table.assign_coords({"reflector": names, **pairs}).squeeze(single)


def _picture(image: xr.Dataset) -> Picture:
    aperture, names = Aperture.of(image), [name for name in "xyz" if name in image.dims]
    data = image.amplitude.expand_dims([dim for dim in POLARISATION if dim not in image.dims])
    for dim in data.sizes.keys() - {*names, *POLARISATION}:
        if data.sizes[dim] > 1:
            raise ScatterkitError(f"the image has several of {dim!r}; pick one")
    if len(names) != 2 or min(data.sizes[name] for name in names) < 8:
        raise ScatterkitError("the image must have at least eight pixels along each side")
    values = data.sortby(names).transpose(*names, ..., *POLARISATION).values
    reference = dict(zip("xyz", aperture.reference, strict=True))
    picture = Picture(
        values.reshape(*values.shape[:2], -1),
        tuple(np.sort(data[name].values) - reference[name] for name in names),  # type: ignore[arg-type]
        ["xyz".index(name) for name in names],
        np.array([0.0 if name in names else float(data[name]) - reference[name] for name in "xyz"]),
        aperture,
    )
    bands = picture.bands(np.array([line.mean() for line in picture.lines]))
    if (excess := (abs(bands).max(axis=0) * picture.steps).max() / _COARSEST) > 1:
        raise ScatterkitError(
            f"the image's pixels are too large to measure a peak; make them at most "
            f"{1 / excess - 0.005:.0%} of their size"
        )
    return picture


def _centres(target: Target | Part, time: float = 0.0) -> Iterator[tuple[str, Floats, float]]:
    """Each with the radius within which its echo may arise."""
    scene = as_scene(target).at(time)
    for path in rows_of(scene, every=True):
        pose, name = Pose(), labels(scene)[path]
        for part in parts_along(scene, path):
            pose, inner = pose @ part.pose, part.scatterer
        if isinstance(inner, Array) and inner.size <= _MOST:
            found: list[Any] = [(f"{name}/{n}", *rest) for n, *rest in _centres(inner._as_scene())]
        elif isinstance(inner, Scene) and len(inner.parts) == 1:
            found = list(_centres(inner))
            found = [(f"{name}/{n}" if found[1:] else name, *rest) for n, *rest in found]
        else:
            corners = bounds(inner)
            centre = inner.phase_centre if isinstance(inner, Scatterer) else corners.mean(axis=0)
            found = [(name, centre, np.linalg.norm(corners - np.asarray(centre), axis=1).max())]
        yield from ((n, pose.apply(point), radius) for n, point, radius in found)
