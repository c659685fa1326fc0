"""Figures of a chamber's results."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["maps", "power", "quiet_zone"]

_POWER = "power (dB re plane wave)"


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def _axis(data: "xr.DataArray", dim: Any) -> tuple[Any, str]:
    if dim == "frequency":
        return data[dim].values / 1e9, "frequency (GHz)"
    return data[dim].values, "test point" if dim == "point" else f"{dim} (m)"


def _title(data: Any) -> str:
    fixed = {name: c.item() for name, c in data.coords.items() if not c.ndim and name != "surface"}
    return ", ".join(
        f"{v / 1e9:.5g} GHz" if n == "frequency" else f"{n} = {v:.4g} m" for n, v in fixed.items()
    )


def maps(result: "xr.Dataset", dynamic_range: float = 50) -> "Figure":
    """Illumination and scatter on each surface, from `Chamber.maps`."""
    panels = {
        "ceiling": (result.surface == "ceiling", "z", "y"),
        "floor": (result.surface == "floor", "z", "y"),
        "wall at +y": ((result.surface == "walls") & (result.y > 0), "z", "x"),
        "wall at -y": ((result.surface == "walls") & (result.y < 0), "z", "x"),
        "back wall": (result.surface == "back_wall", "y", "x"),
    }
    panels = {name: panel for name, panel in panels.items() if panel[0].any()}
    figure = _figure(3 * len(panels) + 1, 6.2)
    rows = figure.subplots(2, len(panels))
    for row, name in zip(rows, ("illumination", "scatter"), strict=True):
        top = max(float(result[f"{name}_db"].max()), -200)
        for ax, (title, (own, across, down)) in zip(row, panels.items(), strict=True):
            cells = result[f"{name}_db"][own.values]
            (u, i), (v, j) = (
                np.unique(cells[axis], return_inverse=True) for axis in (across, down)
            )
            image = np.full((len(v), len(u)), np.nan)
            image[j, i] = cells.values
            drawn = ax.pcolormesh(u, v, image, vmin=top - dynamic_range, vmax=top, rasterized=True)
            ax.set(
                title=f"{title}: {name}",
                xlabel=f"{across} (m)",
                ylabel=f"{down} (m)",
                aspect="equal",
                facecolor="0.9",
            )
        figure.colorbar(drawn, ax=row, label=_POWER + " a cell" * (name == "scatter"))
    place = ", ".join(f"{value:.4g}" for value in result.attrs["test_point"])
    figure.suptitle(f"{_title(result)}, test point ({place}) m; grey is unlit or outside the gate")
    return figure


def power(result: "xr.Dataset") -> "Figure":
    """From `Chamber.scatter`: curves along one dimension, or maps of the total over two or three.

    With more dimensions than that, the worst value over the rest is shown.
    """
    data = result["power_db"].squeeze()
    data = data.where(np.isfinite(data))
    dims = [dim for dim in data.dims if dim != "surface"]
    if len(dims) < 2:
        figure = _figure(7.5, 4.5)
        ax = figure.add_subplot()
        x, label = _axis(data, dims[0]) if dims else ([0], "")
        for curve in data.transpose("surface", ...):
            name = curve.surface.item()
            style: dict[str, Any] = (
                {"color": "k", "linewidth": 2, "zorder": 1} if name == "total" else {}
            )
            ax.plot(
                x, curve.values, label=name.replace("_", " "), marker="." * (len(x) < 40), **style
            )
        ax.set(xlabel=label, ylabel=_POWER, title=_title(data))
        ax.grid(alpha=0.3)
        ax.legend()
        return figure
    total = data.sel(surface="total")
    pairs = [(a, b) for i, a in enumerate(dims[:3]) for b in dims[i + 1 : 3]]
    figure = _figure(1.5 + 5 * len(pairs), 4.5)
    row = figure.subplots(1, len(pairs), squeeze=False)[0]
    for ax, (down, across) in zip(row, pairs, strict=True):
        worst = total.fillna(-np.inf).max([dim for dim in dims if dim not in (down, across)])
        (u, xlabel), (v, ylabel) = _axis(total, across), _axis(total, down)
        top = max(float(worst.max()), -200)
        low = max(top - 30, float(total.fillna(top - 1).min()))
        drawn = ax.pcolormesh(u, v, worst.values, vmin=low, vmax=top, shading="nearest")
        ax.set(xlabel=xlabel, ylabel=ylabel, facecolor="0.9")
    figure.colorbar(drawn, ax=row, label=f"{'worst ' * (len(dims) > 2)}total {_POWER}")
    figure.suptitle(_title(total))
    return figure


def quiet_zone(result: "xr.Dataset") -> "Figure":
    """Amplitude and phase from `Chamber.quiet_zone`, and a cut beside geometrical optics."""
    figure = _figure(13, 4)
    first, second, cut = figure.subplots(1, 3)
    for ax, name, label in (
        (first, "amplitude_db", "amplitude (dB)"),
        (second, "phase", "phase (degrees)"),
    ):
        figure.colorbar(ax.pcolormesh(result.y, result.x, result[name]), ax=ax, label=label)
        ax.set(xlabel="y (m)", ylabel="x (m)", aspect="equal")
    middle = result.isel(y=result.sizes["y"] // 2)
    cut.plot(middle.x, middle.amplitude_db, label="physical optics")
    cut.plot(middle.x, middle.optics_db, "k--", label="geometrical optics")
    cut.set(xlabel="x (m)", ylabel="amplitude (dB)")
    cut.legend()
    figure.suptitle(_title(result))
    return figure
