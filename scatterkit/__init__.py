"""Predict how scenes scatter radar waves.

Importing this package is quick: numba, xarray and matplotlib load when they are first needed.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import files
from ._engine.composite import Composite
from ._engine.result import version as _version
from ._engine.simulate import simulate
from ._errors import InputWarning, PluginError, PluginWarning, ScatterkitError, ValidityWarning
from ._model.aim import aim
from ._model.estimate import Estimate
from ._model.ground import Ground
from ._model.hull import hull
from ._model.looks import Looks
from ._model.material import Layer, material
from ._model.outline import Sector
from ._model.parameter import parameter
from ._model.pose import Pose
from ._model.quantity import SPEED_OF_LIGHT
from ._model.scatterer import Batch, Scatterer
from ._model.scene import Array, Part, Scene
from ._model.surface import Surface
from ._model.sweep import Sweep
from ._optics.plate_target import PlateTarget
from ._optics.surface_target import SurfaceTarget
from ._registry.hooks import Reader, hookimpl
from ._registry.kinds import create
from ._solving.method import Method
from ._solving.shape import Shape
from .files._results.formats import open_result
from .files._results.references import open_reference
from .files._save import save
from .files._scenes.examples import example
from .files._scenes.load import load
from .files._scenes.sweeps import load_sweep

if TYPE_CHECKING:
    from . import analysis as analysis
    from . import kernels as kernels
    from . import plot as plot
    from . import testing as testing

__all__ = [
    "SPEED_OF_LIGHT",
    "Array",
    "Batch",
    "Composite",
    "Estimate",
    "Ground",
    "InputWarning",
    "Layer",
    "Looks",
    "Method",
    "Part",
    "PlateTarget",
    "PluginError",
    "PluginWarning",
    "Pose",
    "Reader",
    "Scatterer",
    "ScatterkitError",
    "Scene",
    "Sector",
    "Shape",
    "Surface",
    "SurfaceTarget",
    "Sweep",
    "ValidityWarning",
    "aim",
    "create",
    "example",
    "files",
    "hookimpl",
    "hull",
    "load",
    "load_sweep",
    "material",
    "open_reference",
    "open_result",
    "parameter",
    "save",
    "simulate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("analysis", "kernels", "plot", "testing"):
            return importlib.import_module(f"{__name__}.{name}")
        if name == "__version__":
            return _version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
