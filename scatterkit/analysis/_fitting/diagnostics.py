"""The warnings that say why a fit should not be trusted.

The "misfit" is the fraction of the measured power that is left in the residual. Its "structured"
part is correlated between neighbouring samples, and so is not noise. A parameter's "scale" is the
change that turns a phase by about a radian.
"""

from collections.abc import Iterator

from .._arrays import Bools
from .residuals import NEGLIGIBLE_MODEL_ERROR
from .solution import Solution

_AT_BOUND = 1e-2  # the distance from a bound, in scales, within which the bound is active
# The fit is called poor if the structured residual exceeds this fraction of the measured power that
# is not noise.
_MAX_UNEXPLAINED_SIGNAL = 0.1
_MAX_MISFIT = 0.3  # a greater misfit is accepted only if the residual looks like noise
# The standard errors are unreliable if over this fraction of the residual's power is structured.
_NOTABLE_STRUCTURE = 0.2
# Fitting pure noise explains about one variance for each parameter. A signal must explain more.
_MIN_VARIANCES_PER_PARAMETER = 10


def warning_messages(
    solution: Solution, is_undetermined: Bools, is_ambiguous: Bools
) -> Iterator[str]:
    """Yield the text of each warning about a solution.

    Parameters
    ----------
    solution : Solution
        The final solution.
    is_undetermined, is_ambiguous : ndarray of bool, shape (parameters,)
        Which parameters the data do not constrain, and which differ between ambiguous solutions.
    """
    space = solution.problem.space
    if is_undetermined.any():
        yield (
            f"the data cannot determine {space.names(is_undetermined)}. Free fewer parameters, or "
            "measure over more angles or frequencies"
        )
    if is_ambiguous.any():
        yield (
            f"the data cannot tell between separate values of {space.names(is_ambiguous)}, so the "
            "errors span those. Give bounds, or measure over more angles or frequencies"
        )
    margin = _AT_BOUND * space.scale
    is_at_bound = (solution.x < space.lower + margin) | (solution.x > space.upper - margin)
    is_at_bound &= ~is_undetermined
    if is_at_bound.any():
        yield f"{space.names(is_at_bound)} ended at a bound, so the best fit may lie beyond it"
    if message := _residual_warning(solution):
        yield message


def _residual_warning(solution: Solution) -> str | None:
    """Return a warning if the residual is more than noise, or the fitted echo may be noise."""
    misfit = solution.statistics.misfit
    structured = solution.statistics.structured_fraction
    signal = 1 - misfit + structured
    is_large_misfit = misfit > _MAX_MISFIT and not solution.statistics.is_noise
    if structured > _MAX_UNEXPLAINED_SIGNAL * signal or is_large_misfit:
        return (
            f"the fit leaves {misfit:.0%} of the measurement's power, and that is not just "
            "noise. The scene may lack a part or a free parameter, or the start may be too far off"
        )
    if structured > max(NEGLIGIBLE_MODEL_ERROR, _NOTABLE_STRUCTURE * misfit):
        return (
            f"{structured:.1%} of the measurement's power is neither fitted nor noise, so "
            "the values may be further off than their standard errors say"
        )
    explained_energy = (1 - misfit) * solution.problem.measurement.energy
    if explained_energy < _MIN_VARIANCES_PER_PARAMETER * len(solution.x) * solution.variance:
        return "what the fit explains could be noise"
    return None
