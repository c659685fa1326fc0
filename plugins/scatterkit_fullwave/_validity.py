"""What a solution is refused for, or warns of."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._boundaries import HERTZ, describe
from ._mesh_plan import Layout
from ._meshing.gaps import narrow_area
from ._moments.discretisation import Model
from ._moments.unknowns import signs

_DOUBTFUL, _WRONG = 0.05, 0.25  # errors that are warned of, and refused
_DEEP = 0.015  # of a body's extent
_FLAT = 30.0  # times a dielectric's thickness: cells so long may put its echo 5 % off
_CAVITY = 0.03  # square wavelengths of a narrow gap, from which it can resonate
_STRAY = 0.1  # of a cell
_LOST = 1e-5  # radians of contrast
_ROUNDED = 1e-6  # radians along a cell


class Doubt(NamedTuple):
    sort: str
    weight: float
    text: str


def require_sound_models(layout: Layout, k: Floats) -> None:
    for doubt in _strains(layout, k):
        if doubt.weight > _WRONG:
            raise sk.ScatterkitError(f"the method 'fullwave' cannot solve it: {doubt.text}")


def about_materials(layout: Layout, k: Floats) -> Iterator[Doubt]:
    yield from (doubt for doubt in _strains(layout, k) if doubt.weight > _DOUBTFUL)
    for wall in layout.body.walls:
        if (depth := wall.depth(k.min())) > _DEEP * layout.extent:
            text = (
                f"{describe(wall.material)} is thick for a body {layout.extent:.3g} m "
                "across, but it is solved as if it lay in the faces"
            )
            yield Doubt("depth", depth, text)
        if wall.is_clear_sheet(k.min(), layout.extent):
            text = (
                f"{describe(wall.material)} has no thickness and lies on faces that close no "
                "solid, so it is taken to be opaque. If it is a solid, close its mesh"
            )
            yield Doubt("open", 1.0, text)


def about_cells(model: Model, k: Floats) -> Iterator[Doubt]:
    if model.stray > _STRAY:
        text = (
            f"in places its cells lie {model.stray:.2g} of a cell off its surface, so small "
            "features are distorted. Raise the method's density"
        )
        yield Doubt("stray", model.stray, text)
    solid = np.array([wall.solid for wall in model.walls])
    narrow = narrow_area(model.cells, solid, signs(model.mirrors))
    if (area := narrow * (k.max() / (2 * math.pi)) ** 2) > _CAVITY:
        text = (
            f"over {area:.2g} square wavelengths its faces are far closer to each other than "
            "its cells are long. A resonance of that gap may be misplaced; raise the method's "
            "density to check"
        )
        yield Doubt("gap", area, text)
    if model.is_faint and (model.strength < _LOST or not model.is_correctable):
        text = (
            f"a dielectric in it shifts a wave by only {model.strength:.1g} radians, so its "
            "echo may be lost in the errors of integration. Draw a thin wall as a sheet"
        )
        yield Doubt("faint", 1 / (model.strength + 1e-300), text)
    if (finest := model.solved_at(k.min()) * model.finest) < _ROUNDED:
        text = (
            f"its smallest features span {finest / (2 * math.pi):.1g} wavelengths at "
            f"{k.min() * HERTZ:.3g} Hz, so rounding spoils their magnetic response"
        )
        yield Doubt("rounding", 1 / finest, text)


def _strains(layout: Layout, k: Floats) -> Iterator[Doubt]:
    """Of the models, each weighed by about the error that it makes."""
    flatness = layout.flatness
    text = (
        f"a dielectric solid in it is {flatness:.0f} times thinner than its cells are long. "
        "Draw it as a sheet, whose material has the thickness, or raise the method's density"
    )
    yield Doubt("flatness", _DOUBTFUL * (flatness / _FLAT) ** 2, text)
    for wall in layout.body.walls:
        misfit, worst = max((wall.misfit(tone), tone) for tone in {k.min(), k.max()})
        what = describe(wall.material)
        model, cure = (
            ("a thin sheet", "Draw it as a solid, with a material that has no thickness")
            if wall.sheet(worst).depth
            else ("an impedance", "That suits layers of a high index, and thin ones")
        )
        text = (
            f"{what} is taken for {model}, whose reflection coefficient at "
            f"{worst * HERTZ / 1e9:.4g} GHz is off by up to {misfit:.2g}. {cure}"
        )
        yield Doubt(what, misfit, text)
