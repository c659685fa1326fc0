"""The command ``scatterkit currents``, which draws the surface currents on a body."""

from pathlib import Path
from typing import Any

import click

import scatterkit as sk

from ._currents import currents
from ._method import DEFAULT_DENSITY

_PATH = click.Path(path_type=Path, readable=False)


@click.command("currents")
@click.argument("scene", type=_PATH)
@click.option("--frequency", required=True, help="One value, such as 7GHz.")
@click.option("--theta", default="90", show_default=True, help="Of the radar, from +z.")
@click.option("--phi", default="0", show_default=True, help="Of the radar, from +x.")
@click.option("--polarisation", default="V", show_default=True, help="V or H.")
@click.option("--density", default=DEFAULT_DENSITY, show_default=True, help='As for "fullwave".')
@click.option("--view", type=(float, float), metavar="THETA PHI", help="Of the camera.")
@click.option("--units", help="Of a mesh file that records none: m, cm, mm or in.")
@click.option("--plot", type=_PATH, required=True, help="The picture: .png, .svg or .pdf.")
def draw_currents(
    scene: Path,
    frequency: str,
    theta: str,
    phi: str,
    polarisation: str,
    density: float,
    view: tuple[float, float] | None,
    units: str | None,
    plot: Path,
) -> None:
    """Draw the current that a radar sets up on a body, and where its echo comes from."""
    sk.files.check_picture(plot)
    load_options: dict[str, Any] = {"units": units} if units else {}
    target = sk.load(scene, **load_options)
    induced = currents(target, frequency, theta, phi, polarisation, density)
    sk.files.save_figure(induced.plot(view), plot)
    click.echo(f"Wrote {plot}")
