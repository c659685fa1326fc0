"""`scatterkit chamber`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

import scatterkit as sk

from . import plot as figures
from ._chamber import Chamber
from ._file import load
from ._units import unit_of

if TYPE_CHECKING:
    import xarray as xr

_PATH = click.Path(path_type=Path, readable=False)
_MOST_ROWS = 60


def _level(value: float) -> str:
    return f"{value:10.2f}" if np.isfinite(value) else f"{'none':>10}"


def _echo_power(result: "xr.Dataset") -> None:
    data, unit = result.power_db, unit_of(result)
    dims = [str(dim) for dim in data.dims[:-1]]
    headings = ["GHz" if dim == "frequency" else f"{dim} ({unit.name})" for dim in dims]
    click.echo("Stray power in dB, relative to the plane wave:")
    click.echo("".join(f"{word:>10}" for word in (*headings, *data.surface.values)))
    rows = data.values.reshape(-1, data.shape[-1])
    shown = range(len(rows)) if len(rows) <= _MOST_ROWS else np.argsort(-rows[:, -1])[:10]
    for row in shown:
        place = zip(dims, np.unravel_index(row, data.shape[:-1] or 1), strict=False)
        values = [
            data[dim].values[i] / (1e9 if dim == "frequency" else unit.metres) for dim, i in place
        ]
        click.echo("".join([*(f"{value:10.5g}" for value in values), *map(_level, rows[row])]))
    if len(rows) > _MOST_ROWS:
        click.echo(f"Those are the worst 10 of {len(rows):,}; -o writes them all.")


def _echo_hot_spots(room: Chamber, result: "xr.Dataset", near_zone: bool) -> None:
    total = result.power_db.sel(surface="total")
    worst = total.isel(total.argmax(...)) if total.ndim else total  # type: ignore[arg-type]
    point = [worst[axis].item() for axis in "xyz"]
    spots = room.hot_spots(worst.frequency.item(), point, near_zone=near_zone)
    unit, side = unit_of(spots), spots.attrs["block_size"]
    if spots.sizes["spot"]:
        tone = f" at {worst.frequency.item() / 1e9:.6g} GHz" * (result.frequency.size > 1)
        size = unit.text((side, side), " x ")
        click.echo(f"Hot spots of {size}, for the test point {unit.text(point)}{tone}:")
    for spot in (spots.isel(spot=i) for i in range(spots.sizes["spot"])):
        place = ", ".join(f"{spot[axis].item() / unit.metres:6.2f}" for axis in "xyz")
        click.echo(
            f"  {spot.surface.item():<9} at ({place}) {unit.name} {spot.power_db.item():8.2f} dB "
            f"{spot.share.item():6.1%}"
        )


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
    room, given = load(file), dict[str, Any]()
    for name, text in ranges.items():
        if text is not None:
            with sk.files.located(f"--{name}"):
                given[name] = sk.files.samples(
                    sk.files.listed(text), "Hz" if name == "frequency" else "m"
                )
    if quiet_zone:
        if point or near_zone or given.keys() & {"x", "y"}:
            raise sk.ScatterkitError("--quiet-zone goes with --frequency and --z only")
        with sk.files.located("--quiet-zone"):
            size = sk.files.quantity(quiet_zone, "m")
        result = data = room.quiet_zone(size=size, **given)
        draw = figures.quiet_zone
    else:
        with sk.files.located("--point"):
            centre = sk.files.samples(point.split(","), "m") if point else None
        result = room.scatter(point=centre, near_zone=near_zone, **given)
        data, draw = result, figures.power
        if result.power_db.ndim == 1:
            levels = zip(result.surface.values, result.power_db.values.tolist(), strict=True)
            place = [result[axis].item() for axis in "xyz"]
            data, draw = room.maps(given["frequency"], place, near_zone=near_zone), figures.maps
            data = data.assign_attrs({f"{name}_db": level for name, level in levels})
    if output:
        sk.save(data, output)
    if quiet_zone:
        click.echo(
            f"Peak to peak: taper {result.taper_db.item():.2f} dB, ripple "
            f"{result.ripple_db.item():.2f} dB, phase {result.phase_error.item():.1f} degrees"
        )
    else:
        _echo_power(result)
        _echo_hot_spots(room, result, near_zone)
    if plot:
        sk.files.save_figure(draw(data), plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
