"""Optics warns below the size from which it is within 1 dB of full wave."""

import numpy as np
import pytest

import scatterkit as sk
from common import C
from validation import cases, ranges


def doubts(target):
    return list(target.validity(np.array([C])))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "small", "large"),
    [("plate", 2, 3), ("plate, edges", 1, 1.5), ("cylinder", 1.5, 3), ("cone", 4, 12)],
)
def test_a_kind_warns_where_it_is_off_and_not_where_it_holds(name, small, large):
    below, above = map(ranges.BODIES[name][1], (small, large))
    assert doubts(below)[0].endswith('Use method="fullwave"')
    assert not doubts(above)
    assert ranges.error(above) < 1 < ranges.error(below)


def test_corners_and_slender_curves_warn_too():
    assert "needs about 6" in doubts(sk.create("trihedral", leg=4))[0]
    almond = cases.almond()
    assert (
        "only 1 wavelengths thick"
        in doubts(sk.create("mesh", **almond | {"vertices": almond["vertices"] * 31}))[0]
    )
    assert not doubts(sk.create("mesh", **almond | {"vertices": almond["vertices"] * 70}))
