"""Point-target analysis: a table of the reflectors in an image, as used to calibrate a SAR.

Positions and cells are those of `ImagePlane`: two coordinates in the image's plane, in metres from
the phase reference, and resolution cells. A peak's "span" is how many cells to either side of it
are measured.
"""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import POLARISATION, check_calibrated
from .._errors import ScatterkitError, ValidityWarning, located
from .._model.extent import bounds
from .._model.paths import labels, parts_along, per_part_paths
from .._model.pose import Pose
from .._model.quantity import quantity
from .._model.scatterer import Scatterer
from .._model.scene import Array, Part, Scene, Target, as_scene
from ._arrays import TINY, Floats
from ._image_plane import ImagePlane
from ._impulse_response import ImpulseResponse
from ._peaks import Peaks

_FULL_SPAN = 10.0  # the span of a peak that has no neighbour or edge nearby
_MIN_RELIABLE_SPAN = 4.0  # room for only a shorter span gives a warning
_MIN_SPAN = 2.0  # this span is measured even if there is no room for it
_MIN_CONTRAST_DB = 20.0  # a reflector that is less far above its background gives a warning
_MAX_CONTRAST_DB = 300  # the contrast that is reported where there is no background
# Other peaks' sidelobes give a warning above this fraction of a peak's amplitude, at which they
# move its level by up to 0.4 dB.
_MAX_LEAKAGE = 0.05
_MAX_COPIES = 1000  # a larger array counts as one reflector


class _Reflector(NamedTuple):
    """A part of a scene that should show as one peak."""

    name: str
    centre: Floats  # in the scene's frame, in metres
    radius: float  # its echo may arise within this many metres of the centre


def point_targets(
    image: xr.Dataset, scene: Target | Part | None = None, *, dynamic_range: float = 30
) -> xr.Dataset:
    """Measure the position, the RCS and the impulse response of each reflector in an image.

    Parameters
    ----------
    image : xarray.Dataset
        A single image from `image`, which may have been saved and opened again.
    scene : Scene, Part, Array or Scatterer, optional
        If given, the reflectors are its parts, by name. Otherwise they are the image's peaks,
        numbered from the strongest.
    dynamic_range : float, default 30
        How many dB below the highest peak to look for others.

    Returns
    -------
    xarray.Dataset
        These variables along ``reflector``. The two RCS values are for each polarisation pair, and
        the others are of all pairs together.

        - ``x`` and ``y``, or the plane's other axes: the position of the peak, in metres.
        - ``x_offset`` and ``y_offset``, with a scene: the distance from where the part should
          appear, allowing for layover.
        - ``peak_dbsm`` and ``integrated_dbsm``: the RCS by the peak and the integral method.
        - ``range_resolution`` and ``cross_range_resolution``: the half-power widths, in metres.
        - ``range_pslr``, ``range_islr``, ``cross_range_pslr`` and ``cross_range_islr``: the peak
          and the integrated sidelobe ratios, in dB.
        - ``span``: the resolution cells to either side that were measured, up to ten.
        - ``contrast``: the peak over the background, in dB.

    Raises
    ------
    ScatterkitError
        If the image does not record its aperture, has pixels too coarse, or shows no reflector.

    Warns
    -----
    ValidityWarning
        If a part has no peak, or a reflector is faint, or too near another or the image's edge.

    Examples
    --------
    >>> point = sk.Part(sk.create("point", rcs=10), sk.Pose((0.3, -0.2, 0)))
    >>> sweep = sk.Sweep.monostatic(np.linspace(9.8e9, 10.2e9, 64), 90, np.linspace(-1, 1, 64))
    >>> result = sk.simulate(point, sweep).sel(rx_pol="V", tx_pol="V")
    >>> row = sk.analysis.point_targets(sk.analysis.image(result, 12, window=0)).squeeze()
    >>> [round(float(value), 1) for value in (row.x, row.y, row.integrated_dbsm, row.range_pslr)]
    [0.3, -0.2, 10.0, -13.3]
    """
    require(image, "amplitude")
    plane = ImagePlane.from_image(image)
    check_calibrated(image)
    with located("dynamic_range"):
        peaks = Peaks(plane, quantity(dynamic_range))
    time = image.time.item() if "time" in image.coords else 0.0

    # By the reflector's name: the position of its peak, and where the scene says that it should be.
    observed: dict[str, Floats] = {}
    expected: dict[str, Floats] = {}
    messages = []
    if scene is None:
        observed = {str(number): position for number, position in enumerate(peaks.positions, 1)}
    else:
        for name, centre, radius in _reflectors(scene, time):
            expected[name] = plane.layover_position(centre - plane.aperture.reference)
            position = peaks.find_near(expected[name], radius)
            if position is None:
                messages.append(
                    f"part {name!r} has no peak at its place in the image, and is left out"
                )
            else:
                observed[name] = position
    if not observed:
        where = " at the scene's parts" if expected else ""
        raise ScatterkitError(f"the image shows no reflector{where}")

    all_positions = np.array([*peaks.positions, *observed.values()])
    rows = []
    for name, position in observed.items():
        span = _free_span(plane, position, all_positions)
        row = _measure(ImpulseResponse(plane, position, max(span, _MIN_SPAN)), expected.get(name))
        rows.append(row)
        shares_peak = sum(np.array_equal(position, other) for other in observed.values()) > 1
        is_crowded = span < _MIN_RELIABLE_SPAN or shares_peak
        if problem := _measurement_problem(peaks, position, is_crowded, row["contrast"]):
            messages.append(f"reflector {name!r} {problem}")
    for message in messages:
        warnings.warn(message, ValidityWarning, stacklevel=2)
    return _as_table(rows, list(observed), image)


def _free_span(plane: ImagePlane, position: Floats, all_positions: Floats) -> float:
    """Return the cells that can be measured about a peak: to the edge, or halfway to the next."""
    distances = plane.offsets_in_cells(position, all_positions).max(axis=1)
    to_nearest = distances[distances > 0].min(initial=np.inf)
    return min(_FULL_SPAN, plane.cells_to_edge(position), to_nearest / 2)


def _measure(response: ImpulseResponse, expected_position: Floats | None) -> dict[str, Any]:
    """Return one reflector's row of the table. Its two RCS values are still in m^2."""
    plane = response.plane
    axis_names = ["xyz"[axis] for axis in plane.axes]
    in_scene = response.position + plane.aperture.reference[plane.axes]
    row: dict[str, Any] = dict(zip(axis_names, in_scene, strict=True))
    if expected_position is not None:
        for axis_name, offset in zip(
            axis_names, response.position - expected_position, strict=True
        ):
            row[f"{axis_name}_offset"] = offset
    integrated_rcs, background = response.integrated_rcs()
    contrast = 10 * np.log10(np.nansum(response.peak_rcs) / (background + TINY) + 1e-30)
    row["peak_dbsm"] = response.peak_rcs
    row["integrated_dbsm"] = integrated_rcs
    row |= response.quality()
    row["span"] = response.span
    row["contrast"] = min(contrast, _MAX_CONTRAST_DB)
    return row


def _measurement_problem(
    peaks: Peaks, position: Floats, is_crowded: bool, contrast_db: float
) -> str | None:
    """Return why a peak cannot be measured well, as the end of a sentence, or None if it can."""
    if is_crowded:
        return "is too near another peak, or the edge, to be measured well"
    leakage = peaks.sidelobe_leakage(position)
    if leakage > _MAX_LEAKAGE:
        return f"is only {-20 * np.log10(leakage):.0f} dB above the side lobes of others"
    if contrast_db < _MIN_CONTRAST_DB:
        return f"is only {contrast_db:.0f} dB above its background"
    return None


def _as_table(rows: list[dict[str, Any]], names: list[str], image: xr.Dataset) -> xr.Dataset:
    """Return the rows from `_measure` as a dataset with units, and the image's polarisations."""
    polarisations = {dim: image[dim].values.ravel() for dim in POLARISATION}
    table = xr.Dataset()
    for key in rows[0]:
        column = np.array([row[key] for row in rows])
        if key.endswith("dbsm"):
            rcs = column.reshape(len(rows), *map(len, polarisations.values()))
            table[key] = decibels(xr.DataArray(rcs, dims=("reflector", *polarisations)))
        elif key.endswith(("pslr", "islr", "contrast")):
            table[key] = "reflector", column, {"units": "dB"}
        else:
            table[key] = "reflector", column, {"units": "1" if key == "span" else "m"}
    scalar_dims = [dim for dim in polarisations if dim not in image.dims]
    return table.assign_coords({"reflector": names, **polarisations}).squeeze(scalar_dims)


def _reflectors(target: Target | Part, time: float = 0.0) -> Iterator[_Reflector]:
    """Yield the reflectors of a scene at a time in seconds: its parts, and the copies in arrays."""
    scene = as_scene(target).at(time)
    for path in per_part_paths(scene, every=True):
        parts = parts_along(scene, path)
        pose = Pose()
        for part in parts:
            pose = pose @ part.pose
        for reflector in _reflectors_of_part(labels(scene)[path], parts[-1].scatterer):
            yield reflector._replace(centre=pose.apply(reflector.centre))


def _reflectors_of_part(name: str, target: Target) -> list[_Reflector]:
    """Return the reflectors of the part with this name and target, in the part's own frame."""
    if isinstance(target, Array) and target.size <= _MAX_COPIES:
        members = list(_reflectors(target._as_scene()))
    elif isinstance(target, Scene) and len(target.parts) == 1:
        members = list(_reflectors(target))
        if len(members) == 1:
            return [members[0]._replace(name=name)]
    else:
        corners = bounds(target)
        centre: Any = target.phase_centre if isinstance(target, Scatterer) else corners.mean(axis=0)
        radius = np.linalg.norm(corners - np.asarray(centre), axis=1).max()
        return [_Reflector(name, centre, radius)]
    return [member._replace(name=f"{name}/{member.name}") for member in members]
