"""The reading of numbers with units. The expected values follow from the units' definitions."""

import contextlib
import math

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk
from scatterkit.files import complex_quantity, quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("22.5 cm", "m", 0.225),
        ("6 in", "m", 0.1524),
        ("3 feet", "m", 0.9144),
        (" 5MM ", "m", 0.005),
        ("0,5 m", "m", 0.5),
        ("1.234,5 mm", "m", 1.2345),
        ("1,234.5 mm", "m", 1.2345),
        ("\N{MINUS SIGN}2\N{NO-BREAK SPACE}µm", "m", -2e-6),
        ("10 GHz", "Hz", 1e10),
        ("1221.5mhz", "Hz", 1.2215e9),
        ("77G", "Hz", 77e9),
        ("900M", "Hz", 9e8),
        ("10 NM", "m", 18520),
        ("10 nm", "m", 1e-8),
        ("2 miles", "m", 3218.688),
        ("1E9", "Hz", 1e9),
        ("-10 ns", "s", -1e-8),
        ("45°", "deg", 45),
        ("1 rad", "deg", math.degrees(1)),
        ("20 dBsm", "m^2", 100),
        ("2 m²", "m^2", 2),
        ("20.25 / ft^2", "1/m^2", 20.25 / 0.3048**2),
        ("2 kHz", None, 2000),
    ],
)
def test_text_is_converted_to_the_unit(text, unit, value):
    assert quantity(text, unit) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("3 furlongs", "unit 'furlongs'"),
        ("10 GHz", "expected a length"),
        ("1,000 mm", "ambiguous"),
        ("9**9**9 m", "unit"),
        ("1 m**9**9**9", "unit"),
        ("1e999 m", "finite"),
        (math.nan, "finite"),
        (10**400, "finite"),
        (True, "expected a length"),
        ("", "expected a length"),
    ],
)
def test_a_bad_length_is_refused(value, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        quantity(value, "m")


@pytest.mark.parametrize("text", ["1.45-0.58j", "1.45 - 0.58i", "1,45-j0,58", "(1.45-0.58J)"])
def test_a_complex_number_is_read_in_any_spelling(text):
    assert complex_quantity(text) == 1.45 - 0.58j


@given(st.text("0123456789.,eE+-*/^() mcinftHzµ²°", max_size=12), st.sampled_from(["m", "", None]))
def test_any_text_is_a_finite_number_or_a_clear_error(text, unit):
    with contextlib.suppress(sk.ScatterkitError):
        assert math.isfinite(quantity(text, unit))


def test_a_parameter_that_is_annotated_as_an_int_holds_one():
    @attrs.frozen
    class Settings:
        order: int = sk.parameter(default=4, at_least=1)
        length: float = sk.parameter("m", default=4)

    settings = Settings("6")
    assert (settings.order, type(settings.order), type(settings.length)) == (6, int, float)
