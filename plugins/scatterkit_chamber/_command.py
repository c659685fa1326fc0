"""The command `scatterkit chamber`, which prints, saves and plots a study of a chamber file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

import scatterkit as sk

from . import plot as figures
from ._chamber import Chamber
from ._conversions import Floats
from ._file import load
from ._units import display_unit

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_PATH = click.Path(path_type=Path, readable=False)
_MAX_ROWS = 60  # the longest table of powers that is printed in full
_WORST_ROWS = 10  # a longer table is cut to this many rows, those with the most power


@click.command()
@click.argument("file", type=_PATH)
@click.option(
    "--frequency", default="10GHz", show_default=True, help="A value, start:stop:step or a list."
)
@click.option(
    "--point", help="The test point, as 6ft,0,24ft. By default, the target zone's centre."
)
@click.option("--x", help="Replaces its height: a value, start:stop:step or a list.")
@click.option("--y", help="The same, across the room.")
@click.option("--z", help="The same, downrange.")
@click.option(
    "--near-zone", is_flag=True, help="Keep the transition functions; it has no false spikes."
)
@click.option(
    "--quiet-zone",
    metavar="SIZE",
    help="Instead, the reflector's field over a square of this side.",
)
@click.option("-o", "--output", type=_PATH, help="Write the data: .nc, .csv or .mat.")
@click.option("--plot", type=_PATH, help="Draw it: .png, .svg or .pdf.")
def chamber(
    file: Path,
    point: str | None,
    near_zone: bool,
    quiet_zone: str | None,
    output: Path | None,
    plot: Path | None,
    **ranges: Any,
) -> None:
    """Study a compact range: maps for one test point and frequency, else curves or a power map."""
    if output:
        sk.files.check_output(output)
    if plot:
        sk.files.check_picture(plot)
    room = load(file)
    sweep = _parse_ranges(ranges)

    if quiet_zone:
        if point or near_zone or "x" in sweep or "y" in sweep:
            raise sk.ScatterkitError("--quiet-zone goes with --frequency and --z only")
        _run_quiet_zone(room, quiet_zone, sweep, output, plot)
    else:
        _run_stray_power(room, point, near_zone, sweep, output, plot)
    for path in (output, plot):
        if path:
            click.echo(f"Wrote {path}")


def _parse_ranges(options: dict[str, str | None]) -> dict[str, Floats]:
    """Return the values of those of --frequency, --x, --y and --z that were given, in SI units."""
    sweep = {}
    for name, text in options.items():
        if text is not None:
            unit = "Hz" if name == "frequency" else "m"
            with sk.files.located(f"--{name}"):
                sweep[name] = sk.files.samples(sk.files.listed(text), unit)
    return sweep


def _run_quiet_zone(
    room: Chamber, size_text: str, sweep: dict[str, Any], output: Path | None, plot: Path | None
) -> None:
    """Compute the reflector's field in the quiet zone, then save, summarise and plot it."""
    with sk.files.located("--quiet-zone"):
        size = sk.files.quantity(size_text, "m")
    result = room.quiet_zone(size=size, **sweep)
    if output:
        sk.save(result, output)
    click.echo(
        f"Peak to peak: taper {result.taper_db.item():.2f} dB, ripple "
        f"{result.ripple_db.item():.2f} dB, phase {result.phase_error.item():.1f} degrees"
    )
    if plot:
        sk.files.save_figure(figures.quiet_zone(result), plot)


def _run_stray_power(
    room: Chamber,
    point_text: str | None,
    near_zone: bool,
    sweep: dict[str, Any],
    output: Path | None,
    plot: Path | None,
) -> None:
    """Compute the absorber's stray power, then save, print and plot it.

    Stray power is what the absorber scatters to a test point. For a single test point and
    frequency, the maps of all cells are saved and plotted instead, with each surface's power as an
    attribute.

    Parameters
    ----------
    room : Chamber
        The chamber.
    point_text : str or None
        The test point, such as "6ft,0,24ft", or None for the centre of the target zone.
    near_zone : bool
        Whether to keep the transition functions of the uniform theory of diffraction (UTD).
    sweep : dict
        The values of "frequency" in hertz, and of any of "x", "y" and "z" in metres.
    output, plot : Path or None
        The files for the data and for the picture, if they are wanted.
    """
    with sk.files.located("--point"):
        point = sk.files.samples(point_text.split(","), "m") if point_text else None
    result = room.scatter(point=point, near_zone=near_zone, **sweep)
    if result.power_db.dims == ("surface",):
        position = [result[axis].item() for axis in "xyz"]
        levels = zip(result.surface.values, result.power_db.values.tolist(), strict=True)
        data = room.maps(sweep["frequency"], position, near_zone=near_zone)
        data = data.assign_attrs({f"{surface}_db": level for surface, level in levels})
        draw: Callable[[xr.Dataset], Figure] = figures.maps
    else:
        data = result
        draw = figures.power
    if output:
        sk.save(data, output)
    _print_power_table(result)
    _print_hot_spots(room, result, near_zone)
    if plot:
        sk.files.save_figure(draw(data), plot)


def _print_power_table(result: "xr.Dataset") -> None:
    """Print a result of `Chamber.scatter`, with a row for each test point and frequency."""
    power = result.power_db
    unit = display_unit(result)
    dims = [str(dim) for dim in power.dims[:-1]]  # all but the surface
    headings = ["GHz" if dim == "frequency" else f"{dim} ({unit.name})" for dim in dims]
    scales = [1e9 if dim == "frequency" else unit.metres for dim in dims]
    click.echo("Stray power in dB, relative to the plane wave:")
    click.echo("".join(f"{heading:>10}" for heading in (*headings, *power.surface.values)))

    rows = power.values.reshape(-1, power.shape[-1])
    is_abridged = len(rows) > _MAX_ROWS
    totals = rows[:, -1]
    shown = np.argsort(-totals)[:_WORST_ROWS] if is_abridged else np.arange(len(rows))
    for row in shown:
        indices = np.unravel_index(row, power.shape[:-1]) if dims else ()
        coordinates = [
            f"{power[dim].values[index] / scale:10.5g}"
            for dim, index, scale in zip(dims, indices, scales, strict=True)
        ]
        levels = [_format_level(level) for level in rows[row]]
        click.echo("".join(coordinates + levels))
    if is_abridged:
        click.echo(f"Those are the worst {_WORST_ROWS} of {len(rows):,}; -o writes them all.")


def _format_level(level_db: float) -> str:
    """Return a level as a cell of the table, with "none" where nothing arrives in the gate."""
    return f"{level_db:10.2f}" if np.isfinite(level_db) else f"{'none':>10}"


def _print_hot_spots(room: Chamber, result: "xr.Dataset", near_zone: bool) -> None:
    """Print the hot spots for the test point and frequency with the most stray power.

    A hot spot is one of the blocks of absorber that scatter most; see `Chamber.hot_spots`.
    """
    total = result.power_db.sel(surface="total")
    worst = total.isel(total.argmax(...)) if total.ndim else total  # type: ignore[arg-type]
    point = [worst[axis].item() for axis in "xyz"]
    frequency = worst.frequency.item()
    spots = room.hot_spots(frequency, point, near_zone=near_zone)
    if not spots.sizes["spot"]:
        return

    unit = display_unit(spots)
    side = spots.attrs["block_size"]
    size = unit.format((side, side), " x ")
    title = f"Hot spots of {size}, for the test point {unit.format(point)}"
    if result.frequency.size > 1:
        title += f" at {frequency / 1e9:.6g} GHz"
    click.echo(f"{title}:")
    for index in range(spots.sizes["spot"]):
        spot = spots.isel(spot=index)
        position = ", ".join(f"{spot[axis].item() / unit.metres:6.2f}" for axis in "xyz")
        click.echo(
            f"  {spot.surface.item():<9} at ({position}) {unit.name} "
            f"{spot.power_db.item():8.2f} dB {spot.share.item():6.1%}"
        )
