"""Figures of a chamber's results, with lengths in the chamber's own unit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._units import Unit, unit_of

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["maps", "power", "quiet_zone"]

_POWER = "power (dB re plane wave)"


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def _axis(data: "xr.DataArray", dim: Any, unit: Unit) -> tuple[Any, str]:
    if dim == "frequency":
        return data[dim].values / 1e9, "frequency (GHz)"
    if dim == "point":
        return data[dim].values, "test point"
    return data[dim].values / unit.metres, f"{dim} ({unit.name})"


def _title(data: Any, unit: Unit) -> str:
    fixed = {name: c.item() for name, c in data.coords.items() if not c.ndim and name != "surface"}
    return ", ".join(
        f"{v / 1e9:.5g} GHz" if n == "frequency" else f"{n} = {unit.text(v)}"
        for n, v in fixed.items()
    )


def maps(result: "xr.Dataset", dynamic_range: float = 50) -> "Figure":
    """Illumination and scatter on each surface, from `Chamber.maps`.

    The colours span ``dynamic_range`` dB. Cells that are unlit or outside the gate are grey.
    """
    unit = unit_of(result)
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
                np.unique(cells[axis] / unit.metres, return_inverse=True) for axis in (across, down)
            )
            image = np.full((len(v), len(u)), np.nan)
            image[j, i] = cells.values
            drawn = ax.pcolormesh(u, v, image, vmin=top - dynamic_range, vmax=top, rasterized=True)
            ax.set(
                title=f"{title}: {name}",
                xlabel=f"{across} ({unit.name})",
                ylabel=f"{down} ({unit.name})",
                aspect="equal",
                facecolor="0.9",
            )
        figure.colorbar(drawn, ax=row, label=_POWER + " a cell" * (name == "scatter"))
    place = f"test point {unit.text(result.attrs['test_point'])}"
    figure.suptitle(f"{_title(result, unit)}, {place}; grey is unlit or outside the gate")
    return figure


def power(result: "xr.Dataset") -> "Figure":
    """From `Chamber.scatter`: curves along one dimension, or maps of the total over two or three.

    With more dimensions than that, the worst value over the rest is shown.
    """
    data, unit = result["power_db"].squeeze(), unit_of(result)
    data = data.where(np.isfinite(data))
    dims = [dim for dim in data.dims if dim != "surface"]
    if len(dims) < 2:
        figure = _figure(7.5, 4.5)
        ax = figure.add_subplot()
        x, label = _axis(data, dims[0], unit) if dims else ([0], "")
        for curve in data.transpose("surface", ...):
            name = curve.surface.item()
            title = name.replace("_", " ") + " (none in the gate)" * bool(curve.isnull().all())
            style: dict[str, Any] = (
                {"color": "k", "linewidth": 2, "zorder": 1} if name == "total" else {}
            )
            ax.plot(x, curve.values, label=title, marker="." * (len(x) < 40), **style)
        ax.update_datalim(np.c_[x, x], updatey=False)  # so that empty points still show as such
        ax.autoscale_view()
        ax.set(xlabel=label, ylabel=_POWER, title=_title(data, unit))
        ax.grid(alpha=0.3)
        ax.legend()
        return figure
    total = data.sel(surface="total")
    pairs = [(a, b) for i, a in enumerate(dims[:3]) for b in dims[i + 1 : 3]]
    figure = _figure(1.5 + 5 * len(pairs), 4.5)
    row = figure.subplots(1, len(pairs), squeeze=False)[0]
    for ax, (down, across) in zip(row, pairs, strict=True):
        worst = total.fillna(-np.inf).max([dim for dim in dims if dim not in (down, across)])
        (u, xlabel), (v, ylabel) = _axis(total, across, unit), _axis(total, down, unit)
        top = max(float(worst.max()), -200)
        low = max(top - 30, float(total.fillna(top - 1).min()))
        drawn = ax.pcolormesh(u, v, worst.values, vmin=low, vmax=top, shading="nearest")
        ax.set(xlabel=xlabel, ylabel=ylabel, facecolor="0.9")
    figure.colorbar(drawn, ax=row, label=f"{'worst ' * (len(dims) > 2)}total {_POWER}")
    figure.suptitle(_title(total, unit))
    return figure


def quiet_zone(result: "xr.Dataset") -> "Figure":
    """Amplitude and phase from `Chamber.quiet_zone`, and a cut beside geometrical optics."""
    figure, unit = _figure(13, 4), unit_of(result)
    (x, xlabel), (y, ylabel) = (_axis(result["phase"], dim, unit) for dim in "xy")
    first, second, cut = figure.subplots(1, 3)
    for ax, name, label in (
        (first, "amplitude_db", "amplitude (dB)"),
        (second, "phase", "phase (degrees)"),
    ):
        figure.colorbar(ax.pcolormesh(y, x, result[name]), ax=ax, label=label)
        ax.set(xlabel=ylabel, ylabel=xlabel, aspect="equal")
    middle = result.isel(y=result.sizes["y"] // 2)
    cut.plot(x, middle.amplitude_db, label="physical optics")
    cut.plot(x, middle.optics_db, "k--", label="geometrical optics")
    cut.set(xlabel=xlabel, ylabel="amplitude (dB)")
    cut.legend()
    figure.suptitle(_title(result, unit))
    return figure
