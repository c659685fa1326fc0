"""`scatterkit radar`."""

from pathlib import Path

import click
import numpy as np

import scatterkit as sk

from ._file import load_radar
from ._maps import range_angle, range_doppler
from ._plot import plot_map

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
        with sk.files.located("--method"):  # tried by itself, so that the scene is not blamed
            sk.simulate(sk.create("point", rcs=1), sk.Sweep.monostatic(1e9, 0, 0), method=method)
    target, sensor = sk.load(scene, units), load_radar(scene)
    with sk.files.located(scene):
        cube = sensor.observe(target, time, method)
    if output:
        sk.save(cube, output)
    maps = [range_doppler(cube)]
    top = maps[0].isel(maps[0].power_dbm.argmax(...))
    click.echo(" x ".join(f"{cube.sizes[dim]} {dim}" for dim in cube["signal"].dims))
    click.echo(
        f"Peak {top.power_dbm.item():.1f} dBm at {top['range'].item():.2f} m and "
        f"{top.velocity.item():+.2f} m/s"
    )
    if plot:
        from matplotlib.figure import Figure

        wavelength = sk.SPEED_OF_LIGHT / sensor.chirps.frequency
        if np.ptp(cube.tx_y.values) + np.ptp(cube.rx_y.values) > wavelength / 4:
            maps.append(range_angle(cube))
        figure = Figure(figsize=(6 * len(maps), 5), dpi=110, layout="constrained")
        for number, each in enumerate(maps, 1):
            plot_map(each, figure.add_subplot(1, len(maps), number))
        sk.files.save_figure(figure, plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
