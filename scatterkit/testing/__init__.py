"""The conformance suite, which every scatterer and every method should pass.

The suite checks that an implementation keeps the contract on which the engine relies. It does not
know your physics, so add a test against a known value too. `check` runs the suite at once.
`conformance` needs pytest, and makes one test case for each check of each subject::

    test_conformance = conformance(Blob(size=0.5), Blob(size=2), MyMethod(density=8))
"""

from collections.abc import Callable

import numpy as np

from .._errors import ScatterkitError, ValidityWarning, brief, needs_extra
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import Scatterer
from .._model.scene import kind_of
from .._solving.method import Method
from ..runtime import collect_warnings
from ._kinds import Check, kind_checks
from ._methods import method_checks

__all__ = ["check", "conformance"]

# The test frequencies, as multiples of the lowest one.
_FREQUENCY_RATIOS = (1.0, 1.13, 1.41)


def conformance(
    *scatterers: Scatterer | Method, frequency: float = 10e9
) -> Callable[[Scatterer | Method, Check], None]:
    """Return a pytest test that runs the conformance suite, with one case for each check.

    Assign the result to a name that starts with ``test`` in a test file, and pytest collects it.

    Parameters
    ----------
    *scatterers : Scatterer or Method
        The instances to test. See `check` for what is tested.
    frequency : float, default 10e9
        The lowest test frequency, in hertz. The others are 1.13 and 1.41 times as high.

    Returns
    -------
    callable
        A parametrised test function.

    Raises
    ------
    ScatterkitError
        If pytest is not installed.

    Examples
    --------
    >>> test_conformance = sk.testing.conformance(sk.create("point", rcs=1))
    """
    try:
        import pytest
    except ImportError:
        raise needs_extra("sk.testing.conformance, unlike sk.testing.check,", "test") from None

    cases = [
        pytest.param(subject, rule, id=f"{_subject_name(subject)}-{rule.__name__.lstrip('_')}")
        for subject in scatterers
        for rule in _checks_for(subject)
    ]

    def test(scatterer: Scatterer | Method, rule: Check) -> None:
        _run_check(rule, scatterer, frequency)

    return pytest.mark.parametrize(("scatterer", "rule"), cases)(test)


def check(scatterer: Scatterer | Method, frequency: float = 10e9) -> None:
    """Run the conformance suite on a scatterer or a method, without pytest.

    A scatterer must return finite amplitudes of the right shape that follow the antennas'
    polarisation vectors and do not depend on batching or threads. It must survive pickling, agree
    with `simulate`, and have the symmetries and the reciprocity that it declares.

    A method is applied to a metal box of a few wavelengths. Its amplitudes must pass the same
    checks of shape, finiteness, polarisation, batching and threads, and follow the conventions of
    level and phase. The method must also be hashable and picklable, and estimate its costs. If it
    is ``spherical``, near antennas must give the right spreading, phase, gain and ground
    reflection. Thin sheets and materials other than metal are not tried.

    Parameters
    ----------
    scatterer : Scatterer or Method
        The instance to test.
    frequency : float, default 10e9
        The lowest test frequency, in hertz. The others are 1.13 and 1.41 times as high.

    Raises
    ------
    AssertionError
        At the first check that fails. The message says what is wrong.

    Examples
    --------
    >>> sk.testing.check(sk.create("point", rcs=1))
    """
    for rule in _checks_for(scatterer):
        _run_check(rule, scatterer, frequency)


def _subject_name(subject: Scatterer | Method) -> str:
    """Return a method's name or a scatterer's kind, for the ids of its test cases."""
    if isinstance(subject, Method):
        return getattr(subject, "name", "method")
    return kind_of(subject)


def _checks_for(subject: Scatterer | Method) -> list[Check]:
    """Return the checks that apply to a scatterer or a method."""
    if not isinstance(subject, Scatterer | Method):
        raise ScatterkitError(f"expected an instance of a kind or a method, got {brief(subject)}")
    return method_checks(subject) if isinstance(subject, Method) else kind_checks(subject)


def _run_check(rule: Check, subject: Scatterer | Method, frequency: float) -> None:
    """Run one check at three frequencies from ``frequency`` (Hz), ignoring validity warnings."""
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT * np.array(_FREQUENCY_RATIOS)
    k.flags.writeable = False  # so that a subject which modifies its argument fails
    with collect_warnings(ValidityWarning):
        rule(subject, k)
