"""Third parties' kinds, built on `PlateTarget` and `SurfaceTarget`."""

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import amplitude, assert_close
from validation.cases import box

LOOKS = [0, 20, 55], 30
# A part that returns almost nothing, so that a scene has two parts to join.
TINY_PLATE = sk.Part(sk.create("plate", size=(1e-5, 1e-5)), sk.Pose((0, -20, 0)))


@attrs.frozen
class Cube(sk.SurfaceTarget):
    """A kind whose surface names no material."""

    kind = "cube"

    def surface(self, wavelength=np.inf):
        return sk.Surface(**box(0.2, 0.2, 0.2))


@attrs.frozen
class Tiles(sk.PlateTarget):
    """Two coplanar squares of 0.2 m, whose centres are ``step`` apart."""

    kind = "tiles"
    step: float = 0.2

    def plates(self):
        square = np.array([(0, 0, 0), (0.2, 0, 0), (0.2, 0.2, 0), (0, 0.2, 0)])
        return [square, square + np.array([self.step, 0, 0])]


class Halved(Tiles):
    """A kind with a model of its own, which returns half of what optics does."""

    def scatter(self, looks, k):
        return super().scatter(looks, k) / 2


def test_a_surface_with_no_material_takes_that_of_its_kind():
    mesh = sk.create("mesh", **box(0.2, 0.2, 0.2), material="concrete")
    assert_close(amplitude(Cube(material="concrete"), LOOKS), amplitude(mesh, LOOKS))


def test_plates_may_abut_and_warn_if_they_overlap():
    plate = sk.Part(sk.create("plate", size=(0.4, 0.2)), sk.Pose((0.2, 0.1, 0)))
    assert_close(amplitude(Tiles(), LOOKS), amplitude(plate, LOOKS))
    with pytest.warns(sk.ValidityWarning, match="tiles: two of its plates overlap"):
        amplitude(Tiles(0.1), LOOKS)


@pytest.mark.filterwarnings("ignore:.*wavelengths across")
def test_an_overridden_scatter_is_used_in_a_joined_body_but_not_by_the_method_optics():
    plain = amplitude(Tiles(), LOOKS)
    assert_close(
        amplitude(sk.Scene([Halved(), TINY_PLATE], interactions="full"), LOOKS), plain / 2, 1e-6
    )
    assert_close(amplitude(sk.Part(Halved(), method="optics"), LOOKS), plain)


def test_nothing_is_prepared_for_a_kind_that_has_a_model_of_its_own():
    class Formula(Tiles):
        def scatter(self, looks, k):
            return np.ones((len(looks), len(k), 2, 2))

        def plates(self):  # which cross each other, so that optics would refuse them
            return [[(0, 0, 0), (1, 1, 0), (1, 0, 0), (0, 2, 0)]]

    assert_close(amplitude(Formula(edges=True), LOOKS), np.ones((3, 2, 2)))
