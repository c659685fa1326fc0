"""Optics warns below the size from which it is within 1 dB of full wave."""

import numpy as np
import pytest

import scatterkit as sk
from common import C
from validation import cases, ranges


def warnings_of(target):
    """Return a target's validity warnings at a wavelength of one metre."""
    return list(target.validity(np.array([C])))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "small", "large"),
    [("plate", 2, 3), ("plate, edges", 1, 1.5), ("cylinder", 1.5, 3), ("cone", 4, 12)],
)
def test_a_kind_warns_where_it_errs_by_over_1_db_and_not_where_it_holds(name, small, large):
    _, make_body = ranges.BODIES[name]
    below, above = make_body(small), make_body(large)
    assert warnings_of(below)[0].endswith('Use method="fullwave"')
    assert not warnings_of(above)
    assert ranges.error(above) < 1 < ranges.error(below)


def test_small_corners_and_thin_curved_solids_warn():
    assert "needs about 6" in warnings_of(sk.create("trihedral", leg=4))[0]
    almond = cases.almond()
    thin = sk.create("mesh", **almond | {"vertices": almond["vertices"] * 31})
    thick = sk.create("mesh", **almond | {"vertices": almond["vertices"] * 70})
    assert "only 1 wavelengths thick" in warnings_of(thin)[0]
    assert not warnings_of(thick)
