"""The public function `fit`: it checks the input, runs the stages and assembles the result.

The package's docstring describes the stages. A parameter's "search radius" is how far the global
search looks to either side.
"""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..._engine.execution.simulate import simulate
from ..._engine.results.labels import VARIABLES
from ..._engine.results.samples import POLARISATION, check_calibrated, has_phase, on_a_grid
from ..._errors import ScatterkitError, ValidityWarning, printable
from ..._model.method_choice import read_method
from ..._model.scene import Part, Scene, Target, as_scene
from ...runtime import collect_warnings, single_threaded_blas
from .._comparison import compare
from .._gating import GATES_ATTRIBUTE
from .diagnostics import warning_messages
from .measurement import Measurement
from .parameter_space import ParameterSpace
from .problem import FitProblem
from .refinement import solve

_MAX_FREE_NUMBERS = 200
# A scene counts as having a phase if no more than this fraction of its power is diffuse.
_MAX_DIFFUSE_FRACTION = 0.01
# A parameter is undetermined if the Jacobian's null space moves it by this many search radii.
_NULL_SPACE_TOLERANCE = 0.01


@attrs.frozen(eq=False, repr=False)
class Fit:
    """The fitted scene with its parameter values and their errors, as `fit` returns them.

    Parameters
    ----------
    scene : Scene
        The scene with the fitted values in place.
    values : dict of str to float or ndarray
        The fitted value of each free name. Lengths are in metres and angles in degrees.
    errors : dict of str to float or ndarray
        The standard error of each value. It is infinite where the data cannot determine the value.
    misfit : float
        The fraction of the measurement's power that is left in the residual.
    comparison : xarray.Dataset
        The fitted scene compared with the measurement, as by `compare`. `plot.overlay` draws it.
    """

    scene: Scene
    values: dict[str, Any]
    errors: dict[str, Any]
    misfit: float
    comparison: xr.Dataset

    def __repr__(self) -> str:
        lines = [f"Fit, leaving {self.misfit:.2%} of the power:"]
        for name, value in self.values.items():
            error = self.errors[name]
            lines.append(
                f"  {name} = {np.round(value, 6).tolist()} +- {np.round(error, 6).tolist()}"
            )
        return "\n".join(map(printable, lines))


def fit(
    scene: Target | Part,
    measured: xr.Dataset,
    free: Iterable[str],
    *,
    bounds: Mapping[str, Any] | None = None,
    method: Any = None,
) -> Fit:
    """Estimate parameters of a scene's parts from a measurement, by least squares.

    Complex amplitudes are fitted if both the measurement and the scene have a phase, and otherwise
    magnitudes. A seeded global search precedes the local optimisation, so the start need only be
    roughly right. If the measurement has been through `time_gate`, the model is gated alike.

    Parameters
    ----------
    scene : Scene, Part, Array or Scatterer
        The model, which holds the starting values.
    measured : xarray.Dataset
        A calibrated measurement or a result, over looks and frequencies. It needs one of the
        variables ``amplitude``, ``rcs`` and ``rcs_dbsm``.
    free : str or iterable of str
        The parameters to fit, each a part's name, a dot and a parameter: "corner.leg",
        "corner.position", "corner.position.z", "corner.yaw" or "plate.size[0]".
    bounds : mapping of str to (low, high), optional
        Limits for some of the free names, in their own units. None leaves one end open. The search
        covers the whole of a closed interval. Otherwise it covers, to either side of the starting
        value, 12 wavelengths of a position, 20 degrees of an angle, and 4 wavelengths of a size,
        but from 40 to 90 % of that size.
    method : str or mapping, optional
        The method of solution, as in `scatterkit.simulate`.

    Returns
    -------
    Fit
        The fitted scene, the values, their standard errors and the misfit.

    Raises
    ------
    ScatterkitError
        If a name or a bound is invalid, or the measurement has too few samples or no return.

    Warns
    -----
    ValidityWarning
        If a parameter is undetermined, ambiguous or at a bound, or the residual is not just noise.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 7), 90, [-20, 0, 20])
    >>> truth = sk.Part(sk.create("point", rcs=2), sk.Pose((0.1, 0, 0)), "p")
    >>> start = sk.Part(sk.create("point", rcs=1.5), name="p")
    >>> fitted = sk.analysis.fit(start, sk.simulate(truth, sweep), ["p.rcs", "p.position.x"])
    >>> {name: round(value, 3) for name, value in fitted.values.items()}
    {'p.rcs': 2.0, 'p.position.x': 0.1}
    """
    data = _gridded_measurement(measured)
    start_scene = as_scene(scene)
    method_choice = None if method is None else read_method(method)
    # Only a measurement of magnitudes simulates diffuse power, which decides whether to fit the
    # phase.
    measurement = Measurement.from_dataset(data, method_choice, with_phase=False)
    names = [free] if isinstance(free, str) else list(free)
    space = ParameterSpace(start_scene, names, bounds or {}, measurement.wavenumbers)

    # Trial scenes may lie outside a model's range of validity. Only the fitted scene should warn.
    with collect_warnings(ValidityWarning), single_threaded_blas():
        start_echo = measurement.simulate(start_scene)
        is_coherent = np.sum(start_echo.diffuse) <= _MAX_DIFFUSE_FRACTION * start_echo.power.sum()
        if has_phase(data) and is_coherent:
            measurement = Measurement.from_dataset(data, method_choice, with_phase=True)
        _check_problem_size(measurement, space)
        solution, alternatives = solve(FitProblem(space, measurement))
        local_error, ambiguity_error, null_space_extent = solution.errors(alternatives)

    is_in_null_space = null_space_extent > _NULL_SPACE_TOLERANCE * space.search_radius
    errors = np.where(is_in_null_space, np.inf, np.hypot(local_error, ambiguity_error))
    is_undetermined = np.isinf(errors) | (local_error > space.search_radius)
    is_ambiguous = (ambiguity_error > local_error) & ~is_undetermined

    fitted_scene = space.scene_at(solution.x)
    result = simulate(fitted_scene, measurement.sweep, method=method)
    if measurement.gates:
        gated = result.amplitude.copy(data=solution.echo.amplitude.reshape(result.rcs.shape))
        result = result.assign(amplitude=gated, rcs=abs(gated) ** 2)

    messages = list(warning_messages(solution, is_undetermined, is_ambiguous))
    if GATES_ATTRIBUTE in data.attrs and not measurement.gates:
        messages.append(
            "the measurement was gated over another band, so the model is not gated alike"
        )
    for message in messages:
        warnings.warn(message, ValidityWarning, stacklevel=2)

    if measurement.has_phase:
        reference = data.assign(rcs=abs(data.amplitude) ** 2)
    else:
        reference = data[["rcs"]]
    return Fit(
        scene=fitted_scene,
        values=space.by_name(space.to_values(solution.x)),
        errors=space.by_name(errors),
        misfit=solution.statistics.misfit,
        comparison=compare(result, reference.drop_attrs(deep=False)).assign_attrs(fitted=1),
    )


def _gridded_measurement(measured: xr.Dataset) -> xr.Dataset:
    """Return the measurement on a grid, with an ``rcs`` and both polarisation dimensions."""
    if isinstance(measured, xr.Dataset) and "rcs" not in measured:
        if "amplitude" in measured:
            measured = measured.assign(rcs=abs(measured.amplitude) ** 2)
        elif "rcs_dbsm" in measured:
            measured = measured.assign(rcs=10 ** (measured.rcs_dbsm / 10))
    data = on_a_grid(measured)
    check_calibrated(data)
    if not {*POLARISATION} <= data.coords.keys():
        raise ScatterkitError("the measurement does not say its polarisation")
    if unsupported := {"part", "range", "doppler", "x", "y"} & {*data.dims}:
        raise ScatterkitError(
            f"a fit is to returns over looks and frequencies, and this has {min(unsupported)!r}"
        )
    data = data[[name for name in VARIABLES if name in data]]
    return data.expand_dims([dim for dim in POLARISATION if dim not in data.dims]).compute()


def _check_problem_size(measurement: Measurement, space: ParameterSpace) -> None:
    """Refuse a measurement that is all zero, and a problem with too many unknowns."""
    real_numbers = measurement.samples.view(float).size  # a complex sample counts as two
    unknowns = len(space.start)
    if not measurement.energy:
        raise ScatterkitError("the measurement holds no return")
    if unknowns > _MAX_FREE_NUMBERS:
        raise ScatterkitError(
            f"{unknowns:,} numbers are free, and at most {_MAX_FREE_NUMBERS} may be"
        )
    if real_numbers <= unknowns:
        raise ScatterkitError(
            f"the measurement has {real_numbers} numbers, for {unknowns} that are free"
        )
