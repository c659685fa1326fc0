"""Drawing a map."""

from typing import TYPE_CHECKING, Any

import scatterkit as sk

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_LABELS = {
    "velocity": "velocity (m/s, positive receding)",
    "angle": "azimuth (degrees, positive left)",
}


def plot_map(
    picture: "xr.Dataset", ax: "Axes | None" = None, *, dynamic_range: float = 60
) -> "Axes":
    """Draw what `range_doppler` or `range_angle` returns, with range upwards.

    The colours span ``dynamic_range`` dB.
    """
    levels = picture["power_dbm"] if "power_dbm" in getattr(picture, "data_vars", ()) else None
    if levels is None or levels.ndim != 2:
        raise sk.ScatterkitError("expected a map from range_doppler or range_angle")
    axes: Any = ax
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.figure(layout="constrained").add_subplot()
    levels, top = levels.transpose("range", ...), float(levels.max())
    across = str(levels.dims[1])
    limits = {"vmin": top - dynamic_range, "vmax": top}
    mesh = axes.pcolormesh(levels[across], levels["range"], levels, rasterized=True, **limits)
    axes.set(xlabel=_LABELS[across], ylabel="range (m)")
    axes.xaxis.set_inverted(across == "angle")  # as the radar sees it
    axes.figure.colorbar(mesh, ax=axes, label="received power (dBm)")
    return axes
