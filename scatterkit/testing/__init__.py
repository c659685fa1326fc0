"""The conformance suite, which every scatterer and every method should pass.

In a test file, this makes one pytest case for each check that applies to each of them::

    test_conformance = conformance(Blob(size=0.5), Blob(size=2), MyMethod(density=8))
"""

from collections.abc import Callable

import numpy as np

from .._errors import ValidityWarning, needs_extra
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import Scatterer
from .._model.scene import kind_of
from .._solving.method import Method
from ..runtime import collect_warnings
from ._kinds import Check, kind_checks
from ._methods import method_checks

__all__ = ["check", "conformance"]


def conformance(
    *scatterers: Scatterer | Method, frequency: float = 10e9
) -> Callable[[Scatterer | Method, Check], None]:
    """A pytest test of each scatterer or method, at three frequencies from ``frequency`` (Hz)."""
    try:
        import pytest
    except ImportError:
        raise needs_extra("sk.testing.conformance, unlike sk.testing.check,", "test") from None

    cases = [
        pytest.param(subject, rule, id=f"{_name(subject)}-{rule.__name__.lstrip('_')}")
        for subject in scatterers
        for rule in _checks_for(subject)
    ]

    def test(scatterer: Scatterer | Method, rule: Check) -> None:
        _apply(rule, scatterer, frequency)

    return pytest.mark.parametrize(("scatterer", "rule"), cases)(test)


def check(scatterer: Scatterer | Method, frequency: float = 10e9) -> None:
    """Run the suite at ``frequency`` (Hz) without pytest. A failure raises AssertionError."""
    for rule in _checks_for(scatterer):
        _apply(rule, scatterer, frequency)


def _name(subject: Scatterer | Method) -> str:
    return getattr(subject, "name", "method") if isinstance(subject, Method) else kind_of(subject)


def _checks_for(subject: Scatterer | Method) -> list[Check]:
    return method_checks() if isinstance(subject, Method) else kind_checks(subject)


def _apply(rule: Check, subject: Scatterer | Method, frequency: float) -> None:
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT * np.array([1.0, 1.13, 1.41])
    k.flags.writeable = False
    with collect_warnings(ValidityWarning):
        rule(subject, k)
