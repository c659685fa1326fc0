"""Draw a range-Doppler map or a range-angle map."""

from typing import TYPE_CHECKING, Any

import scatterkit as sk

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

# The label of the horizontal axis, for each dimension that a map may have besides range.
_LABELS = {
    "velocity": "velocity (m/s, positive receding)",
    "angle": "azimuth (degrees, positive left)",
}


def plot_map(
    picture: "xr.Dataset", ax: "Axes | None" = None, *, dynamic_range: float = 60
) -> "Axes":
    """Draw a range-Doppler or range-angle map, with range upwards.

    Parameters
    ----------
    picture : xarray.Dataset
        A result of `range_doppler` or `range_angle`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw in. By default a new pyplot figure is made.
    dynamic_range : float, default 60
        The span of the colours below the peak, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the map.

    Raises
    ------
    ScatterkitError
        If ``picture`` is not such a map.
    """
    if "power_dbm" not in getattr(picture, "data_vars", ()) or picture["power_dbm"].ndim != 2:
        raise sk.ScatterkitError("expected a map from range_doppler or range_angle")
    axes: Any = ax
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.figure(layout="constrained").add_subplot()

    levels = picture["power_dbm"].transpose("range", ...)
    peak = float(levels.max())
    horizontal = str(levels.dims[1])
    limits = {"vmin": peak - dynamic_range, "vmax": peak}
    mesh = axes.pcolormesh(levels[horizontal], levels["range"], levels, rasterized=True, **limits)
    axes.set(xlabel=_LABELS[horizontal], ylabel="range (m)")
    axes.xaxis.set_inverted(horizontal == "angle")  # so that the radar's left is on the left
    axes.figure.colorbar(mesh, ax=axes, label="received power (dBm)")
    return axes
