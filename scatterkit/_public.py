"""The public names of `scatterkit`, kept apart so that its ``__init__`` can import them lazily."""

from . import files
from ._engine.execution.composite import Composite
from ._engine.execution.simulate import simulate
from ._errors import InputWarning, PluginError, PluginWarning, ScatterkitError, ValidityWarning
from ._model.aim import aim
from ._model.antenna import NearAntenna, Wave
from ._model.estimate import Estimate
from ._model.ground import Ground
from ._model.hull import hull
from ._model.looks import Looks
from ._model.material import Layer, material, stack_layers, transmits
from ._model.outline import Sector
from ._model.parameter import parameter
from ._model.pose import Pose
from ._model.quantity import SPEED_OF_LIGHT
from ._model.scatterer import Batch, Scatterer
from ._model.scene import Array, Part, Scene
from ._model.surface import Surface
from ._model.sweep import Sweep
from ._registry.hooks import Reader, hookimpl
from ._registry.kinds import create
from ._solving.capabilities import Capabilities
from ._solving.method import Method
from ._solving.shape import Shape
from ._targets.plate_target import PlateTarget
from ._targets.plates import Plates
from ._targets.surface_target import SurfaceTarget
from .files._results.formats import open_result
from .files._results.measurements import open_measurement
from .files._results.references import open_reference
from .files._save import save
from .files._scenes.examples import example
from .files._scenes.load import load
from .files._scenes.sweeps import load_sweep

__all__ = [
    "SPEED_OF_LIGHT",
    "Array",
    "Batch",
    "Capabilities",
    "Composite",
    "Estimate",
    "Ground",
    "InputWarning",
    "Layer",
    "Looks",
    "Method",
    "NearAntenna",
    "Part",
    "PlateTarget",
    "Plates",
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
    "Wave",
    "aim",
    "create",
    "example",
    "files",
    "hookimpl",
    "hull",
    "load",
    "load_sweep",
    "material",
    "open_measurement",
    "open_reference",
    "open_result",
    "parameter",
    "save",
    "simulate",
    "stack_layers",
    "transmits",
]
