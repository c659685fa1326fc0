"""The command `scatterkit radar`, which records one frame and saves or plots it."""

from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

import scatterkit as sk

from ._file import load_radar
from ._maps import range_angle, range_doppler
from ._plot import plot_map

if TYPE_CHECKING:
    import xarray as xr

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("scene", type=_PATH)
@click.option(
    "--time", default="0", show_default=True, help="When the frame starts, as 0.5 or 20ms."
)
@click.option("--method", help="For the parts that choose none.")
@click.option("--units", help="Of a mesh file that records none: m, cm, mm or in.")
@click.option("-o", "--output", type=_PATH, help="Write the cube of samples: .nc.")
@click.option("--plot", type=_PATH, help="Draw its maps: .png, .svg or .pdf.")
def radar(
    scene: Path,
    time: str,
    method: str | None,
    units: str | None,
    output: Path | None,
    plot: Path | None,
) -> None:
    """Record one frame of the FMCW radar in a scene file's [radar] table."""
    if output:
        if output.suffix.casefold() != ".nc":
            raise sk.ScatterkitError(f"{output}: a cube is written as NetCDF, so name it .nc")
        sk.files.check_output(output)
    if plot:
        sk.files.check_picture(plot)
    if method:
        # Try the method on a point target first, so that an error names the option, not the scene.
        with sk.files.located("--method"):
            sk.simulate(sk.create("point", rcs=1), sk.Sweep.monostatic(1e9, 0, 0), method=method)
    target = sk.load(scene, units)
    sensor = load_radar(scene)
    with sk.files.located(scene):
        cube = sensor.observe(target, time, method)
    if output:
        sk.save(cube, output)

    doppler_map = range_doppler(cube)
    peak = doppler_map.isel(doppler_map.power_dbm.argmax(...))
    click.echo(" x ".join(f"{cube.sizes[dim]} {dim}" for dim in cube["signal"].dims))
    click.echo(
        f"Peak {peak.power_dbm.item():.1f} dBm at {peak['range'].item():.2f} m and "
        f"{peak.velocity.item():+.2f} m/s"
    )
    if plot:
        maps = [doppler_map]
        wavelength = sk.SPEED_OF_LIGHT / sensor.chirps.frequency
        aperture = np.ptp(cube.tx_y.values) + np.ptp(cube.rx_y.values)
        if aperture > wavelength / 4:  # a narrower array tells nothing of the angle
            maps.append(range_angle(cube))
        _save_maps(maps, plot)
    for path in (output, plot):
        if path:
            click.echo(f"Wrote {path}")


def _save_maps(maps: list["xr.Dataset"], path: Path) -> None:
    """Draw maps side by side, and write the figure to a file."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6 * len(maps), 5), dpi=110, layout="constrained")
    for number, power_map in enumerate(maps, 1):
        plot_map(power_map, figure.add_subplot(1, len(maps), number))
    sk.files.save_figure(figure, path)
