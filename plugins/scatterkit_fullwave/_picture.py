"""Drawing surface currents."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

import scatterkit as sk

from ._arrays import Complexes, Floats

_BLUR = 0.35  # wavelengths; the twice as fast ripple of a passing wave's echo then averages out
_RANGES = 30, 30  # dB


def picture(found: Any, view: tuple[float, float] | None) -> Figure:
    corners = found.surface.vertices[found.surface.faces]
    lit = sk.Looks.from_angles(found.theta, found.phi)
    eye = sk.Looks.from_angles(*(view or (max(20, found.theta - 35), found.phi + 25)))
    screen = np.array([eye.tx_pol[0, 1], -eye.tx_pol[0, 0], eye.tx[0]])
    seen = corners @ screen.T
    order = np.argsort(seen[..., 2].mean(axis=1))
    strength = np.linalg.norm(np.hstack([found.electric, found.magnetic]), axis=1)
    wavelength = sk.SPEED_OF_LIGHT / found.frequency
    width = min(_BLUR * wavelength, np.ptp(corners, axis=(0, 1)).max() / 5)
    sources = np.abs(_blurred(corners.mean(axis=1), found.echo, width))

    figure = Figure(figsize=(11, 5), dpi=110, layout="constrained")
    total = 20 * np.log10(abs(found.echo.sum()) + 1e-15)
    figure.suptitle(
        f"{found.frequency / 1e9:.4g} GHz, {found.polarisation}, from theta {found.theta:g} and "
        f"phi {found.phi:g}: {total:.1f} dBsm"
    )
    panels = (
        ("Surface current", strength, "dB over the incident field", 18.0),
        ("Where the echo comes from", sources, f"dBsm, under a Gaussian of {width:.2g} m", None),
    )
    low, high = seen[..., :2].min(axis=(0, 1)), seen[..., :2].max(axis=(0, 1))
    middle, reach, way = (low + high) / 2, (high - low).max() / 2, screen[:2] @ lit.tx[0]
    for axes, (title, values, unit, top), span in zip(
        figure.subplots(1, 2), panels, _RANGES, strict=True
    ):
        levels = 20 * np.log10(values[order] + 1e-15)
        top = levels.max() if top is None else top
        faces = PolyCollection(seen[order, :, :2], array=levels, cmap="inferno", antialiased=False)
        faces.set(clim=(top - span, top), edgecolor="face", linewidth=0.2)
        figure.colorbar(axes.add_collection(faces), label=unit, shrink=0.8)
        arrow = {"arrowstyle": "->", "color": "C0", "linewidth": 2}
        tip, tail = middle + 1.05 * reach * way, middle + 1.45 * reach * way
        axes.annotate(
            "radar", tip, tail, arrowprops=arrow, color="C0", ha="center", backgroundcolor="w"
        )
        corner = np.minimum(low, tail) - 0.05 * reach, np.maximum(high, tail) + 0.05 * reach
        axes.set(
            title=title, aspect="equal", xlim=[c[0] for c in corner], ylim=[c[1] for c in corner]
        )
        axes.set_axis_off()
    return figure


def _blurred(places: Floats, values: Complexes, width: float) -> Complexes:
    """The sum under a Gaussian about each place. Far ones are first gathered into small boxes."""
    _, first, box = np.unique(np.floor(3 * places / width), True, True, axis=0)
    sums = np.zeros(len(first), dtype=np.complex128)
    np.add.at(sums, box.ravel(), values)
    boxes, out = KDTree(places[first]), []
    for some in np.array_split(places, 1 + len(places) // 5000):
        near = KDTree(some).sparse_distance_matrix(boxes, 4 * width, output_type="coo_matrix")
        near.data = np.exp(-((near.data / width) ** 2) / 2)
        out.append(near @ sums)
    return np.concatenate(out)
