"""The picture of a body's surface currents and of the places that its echo comes from."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

import scatterkit as sk

from ._arrays import Complexes, Floats

# The standard deviation of the Gaussian that smooths the echo, in wavelengths. The echo of a wave
# that merely passes along a surface has a period of half a wavelength, and averages out under it.
_SMOOTHING_WIDTH = 0.35
_DYNAMIC_RANGE_DB = 30  # the span of each colour scale, from its top down
_MAX_CURRENT_DB = 18.0  # the top of the current's colour scale, over the incident field
_POINTS_PER_BATCH = 5000  # bounds the memory of the smoothing


def plot_currents(currents: Any, view: tuple[float, float] | None) -> Figure:
    """Draw a `Currents` in two panels, for a camera at ``view``: its theta and phi in degrees."""
    corners = currents.surface.vertices[currents.surface.faces]
    radar = sk.Looks.from_angles(currents.theta, currents.phi)
    default_view = max(20, currents.theta - 35), currents.phi + 25
    camera = sk.Looks.from_angles(*(view or default_view))
    # The rows point to the right, upwards and towards the camera.
    camera_axes = np.array([camera.tx_pol[0, 1], -camera.tx_pol[0, 0], camera.tx[0]])
    projected = corners @ camera_axes.T
    back_to_front = np.argsort(projected[..., 2].mean(axis=1))
    triangles = projected[back_to_front, :, :2]

    current = np.linalg.norm(np.hstack([currents.electric, currents.magnetic]), axis=1)
    wavelength = sk.SPEED_OF_LIGHT / currents.frequency
    # On a small body the Gaussian narrows, or it would blur the whole body into one level.
    width = min(_SMOOTHING_WIDTH * wavelength, np.ptp(corners, axis=(0, 1)).max() / 5)
    echo = np.abs(_gaussian_sums(corners.mean(axis=1), currents.echo, width))
    current_db = _decibels(current[back_to_front])
    echo_db = _decibels(echo[back_to_front])

    figure = Figure(figsize=(11, 5), dpi=110, layout="constrained")
    figure.suptitle(
        f"{currents.frequency / 1e9:.4g} GHz, {currents.polarisation}, from theta "
        f"{currents.theta:g} and phi {currents.phi:g}: "
        f"{_decibels(abs(currents.echo.sum())):.1f} dBsm"
    )
    echo_unit = f"dBsm, under a Gaussian of {width:.2g} m"
    panels = (
        ("Surface current", current_db, "dB over the incident field", _MAX_CURRENT_DB),
        ("Where the echo comes from", echo_db, echo_unit, echo_db.max()),
    )
    for axes, (title, levels, unit, top) in zip(figure.subplots(1, 2), panels, strict=True):
        faces = PolyCollection(triangles, array=levels, cmap="inferno", antialiased=False)
        faces.set(clim=(top - _DYNAMIC_RANGE_DB, top), edgecolor="face", linewidth=0.2)
        figure.colorbar(axes.add_collection(faces), label=unit, shrink=0.8)
        _draw_radar_arrow(axes, triangles, camera_axes[:2] @ radar.tx[0])
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    return figure


def _decibels(amplitude: Floats) -> Floats:
    """Return 20 log10 of an amplitude, with a floor of -300 dB."""
    return 20 * np.log10(amplitude + 1e-15)


def _draw_radar_arrow(axes: Axes, triangles: Floats, to_radar: Floats) -> None:
    """Draw an arrow from the radar to the body, and set the axes' limits to hold them both.

    ``triangles``, of shape (faces, 3, 2), and ``to_radar`` are projected on to the picture.
    """
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    centre = (low + high) / 2
    radius = (high - low).max() / 2
    tip = centre + 1.05 * radius * to_radar
    tail = centre + 1.45 * radius * to_radar
    arrow = {"arrowstyle": "->", "color": "C0", "linewidth": 2}
    axes.annotate(
        "radar", tip, tail, arrowprops=arrow, color="C0", ha="center", backgroundcolor="w"
    )
    left, bottom = np.minimum(low, tail) - 0.05 * radius
    right, top = np.maximum(high, tail) + 0.05 * radius
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _gaussian_sums(points: Floats, values: Complexes, width: float) -> Complexes:
    """Return the sum of the values around each point, weighted by a Gaussian of the distance.

    ``width`` is the Gaussian's standard deviation. For speed the values are first gathered into
    voxels of a third of that, and the Gaussian is cut off at four times it.
    """
    _, first_in_voxel, voxel_of_point = np.unique(
        np.floor(3 * points / width), return_index=True, return_inverse=True, axis=0
    )
    voxel_sums = np.zeros(len(first_in_voxel), dtype=np.complex128)
    np.add.at(voxel_sums, voxel_of_point.ravel(), values)
    voxels = KDTree(points[first_in_voxel])
    sums = []
    for batch in np.array_split(points, 1 + len(points) // _POINTS_PER_BATCH):
        weights = KDTree(batch).sparse_distance_matrix(voxels, 4 * width, output_type="coo_matrix")
        weights.data = np.exp(-((weights.data / width) ** 2) / 2)  # in place of the distances
        sums.append(weights @ voxel_sums)
    return np.concatenate(sums)
