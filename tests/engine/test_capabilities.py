"""A third party's method can do all that optics does, by declaring it.

The reference is optics itself on a single plate, where both compute the same physical-optics
integral by different means.
"""

import json
from typing import ClassVar

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import assert_close

SIDE = 0.2
PLATE = sk.create("plate", size=(SIDE, SIDE))
BALL = sk.create("sphere", radius=0.1)
PATTERN = [-180, 100, 180], [-60, 0, 60], [[-20, 0, -9], [3, -6, 9], [-9, 0, 0]]
UPRIGHT = sk.Pose.from_euler(10, 80, 0, (0, 0, 0.3))
# The members that `Method` was first released with, which no method can have used for a setting.
FIRST_MEMBERS = "spherical", "estimate", "prepare", "prepared_at", "validity", "checkpoint"
MONOSTATIC = sk.Sweep.monostatic(1e10, [20, 50], 30)


@attrs.frozen
class Quadrature(sk.Method):
    """Physical optics on the plate, by Gauss-Legendre quadrature."""

    name: ClassVar[str] = "quadrature"
    spherical: ClassVar[bool] = True
    capabilities = sk.Capabilities(ray_patterns=True, needs_reciprocity=True)

    def estimate(self, shape, k):
        return sk.Estimate(1e-3)

    def prepare(self, shape, k):
        nodes, weights = np.polynomial.legendre.leggauss(40)
        x, y = np.meshgrid(nodes * SIDE / 2, nodes * SIDE / 2)
        points = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
        areas = np.outer(weights, weights).ravel() * SIDE**2 / 4

        def solution(looks, k):
            tx, rx = looks.tx_wave(points, k), looks.rx_wave(points, k)
            lit_normal = np.sign(tx.direction[..., 2:]) * (0, 0, 1)
            magnetic = np.cross(tx.field, tx.direction[:, :, None, None])
            current = np.cross(lit_normal[:, :, None, None], magnetic)
            total = np.einsum("p,lpfri,lpfti->lfrt", areas, rx.field, current)
            return -1j * k[:, None, None] / np.sqrt(np.pi) * total

        return solution


class CentreWeighted(Quadrature):
    """The same method, but it leaves the engine to apply antenna patterns at the phase centre."""

    capabilities = sk.Capabilities(needs_reciprocity=True)


@attrs.frozen
class Constant(sk.Method):
    """A method that returns one asymmetric matrix, times the sum of its parts' levels."""

    name: ClassVar[str] = "constant"
    level: float = 1.0

    def estimate(self, shape, k):
        return sk.Estimate(1e-6)

    def prepare(self, shape, k):
        level = sum((part.method or self).level for part in shape.parts)
        return lambda looks, k: np.tile(
            level * np.array([[1, 2], [4, 1]]), (len(looks), len(k), 1, 1)
        )


@pytest.mark.parametrize("ground", [None, "pec", {"material": "wet_ground", "roughness": 0.002}])
@pytest.mark.parametrize("rx", [None, [(0.9, -0.3, 0.5)]])
def test_a_method_that_weights_each_ray_agrees_with_optics(ground, rx):
    scene = sk.Scene([sk.Part(PLATE, UPRIGHT)], ground=ground)
    sweep = sk.Sweep.track(
        [6e9, 7e9], [(1, 0.2, 0.4)], rx, reference=(0, 0, 0.3), tx_pattern=PATTERN
    )
    by_quadrature = sk.simulate(scene, sweep, method=Quadrature())
    assert_close(by_quadrature.amplitude, sk.simulate(scene, sweep).amplitude, 0.01)


def test_the_same_method_agrees_with_optics_for_far_antennas():
    sweep = sk.Sweep.bistatic(1e10, [10, 140], 20, [15, 60], 190)
    part = sk.Part(PLATE, UPRIGHT)
    by_quadrature = sk.simulate(part, sweep, method=Quadrature())
    assert_close(by_quadrature.amplitude, sk.simulate(part, sweep).amplitude)


def test_a_pattern_is_applied_once_whoever_applies_it():
    level = [-180, 180], [-90, 90], [[6, 6], [6, 6]]
    scene = sk.Scene([sk.Part(PLATE, UPRIGHT)], ground="pec")
    sweep = sk.Sweep.track(6e9, [(1, 0.2, 0.4)], reference=(0, 0, 0.3), tx_pattern=level)
    by_engine = sk.simulate(scene, sweep, method=CentreWeighted())
    assert_close(by_engine.amplitude, sk.simulate(scene, sweep, method=Quadrature()).amplitude)


def test_the_engine_makes_backscatter_reciprocal_only_if_asked():
    class Averaged(Constant):
        capabilities = sk.Capabilities(needs_reciprocity=True)

    for method, expected in ((Constant(), [[1, 2], [4, 1]]), (Averaged(), [[1, 3], [3, 1]])):
        assert_close(sk.simulate(PLATE, MONOSTATIC, method=method).amplitude[0], expected)
    bistatic = sk.Sweep.bistatic(1e10, 20, 30, 25, 30)
    assert_close(sk.simulate(PLATE, bistatic, method=Averaged()).amplitude, [[1, 2], [4, 1]])


def test_joined_parts_keep_their_settings_only_if_the_method_can_use_them():
    class PerPart(Constant):
        capabilities = sk.Capabilities(part_settings=True)

    def level(cls):
        parts = [PLATE, sk.Part(PLATE, sk.Pose((1, 0, 0)), method=cls(10))]
        scene = sk.Scene(parts, interactions="full", method=cls(1))
        return sk.simulate(scene, MONOSTATIC).amplitude[0, 0, 0].item()

    assert level(PerPart) == pytest.approx(11)
    with pytest.warns(sk.ValidityWarning, match="solved with the others by 'constant'"):
        assert level(Constant) == pytest.approx(2)


def test_a_method_may_evaluate_many_kinds_in_one_batch():
    sizes = []

    class Batched(Constant):
        def batch_key_for(self, kind):
            return "any"

        def batch_for(self, kinds, poses):
            sizes.append(len(kinds))

            def add(which, looks, k, out):
                out += sum(kind.size[0] for kind in kinds[which])

            return add

    plates = [sk.create("plate", size=(side, 1)) for side in (1, 2, 4)]
    result = sk.simulate(sk.Scene(plates), MONOSTATIC, method=Batched())
    assert sizes == [3]
    assert_close(result.amplitude, np.full((2, 2, 2), 7))
    assert json.loads(result.attrs["methods"]) == {"constant": ["plate"]}


def test_a_method_that_names_its_size_limit_warns_below_it():
    class HighFrequency(Constant):
        def smallest_feature(self, shape, k):
            return np.ptp(shape.surface().vertices, axis=0).max()

        def least_wavelengths(self, shape, k):
            return 10

    with pytest.warns(sk.ValidityWarning, match="only 6.7 wavelengths across.*about 10 or more"):
        sk.simulate(PLATE, MONOSTATIC, method=HighFrequency())


def test_any_full_wave_method_warns_close_to_the_ground():
    class Exact(Constant):
        capabilities = sk.Capabilities(full_wave=True)

    scene = sk.Scene([sk.Part(BALL, sk.Pose((0, 0, 0.11)))], ground=True)
    sk.simulate(scene, MONOSTATIC, method=Constant())
    with pytest.warns(sk.ValidityWarning, match="within half a wavelength of the ground"):
        sk.simulate(scene, MONOSTATIC, method=Exact())


@pytest.mark.parametrize(
    "name",
    [name for name in vars(sk.Method) if name[0] != "_" and name not in FIRST_MEMBERS],
)
def test_a_setting_may_have_the_name_of_an_optional_member(name):
    method = attrs.make_class("Mine", {name: attrs.field(default=0.01)}, (Constant,), frozen=True)
    joined = sk.Scene([PLATE, sk.Part(PLATE, sk.Pose((1, 0, 0)))], interactions="full")
    for target, level in ((PLATE, 1), (joined, 2)):
        result = sk.simulate(target, MONOSTATIC, method=method())
        assert_close(result.amplitude[0], level * np.array([[1, 2], [4, 1]]))


def test_a_class_variable_stands_for_an_optional_member():
    class Declared(Constant):
        is_backscatter_only = True
        geometry_warnings = "its facets are ignored"

    with (
        pytest.warns(sk.ValidityWarning, match="its facets are ignored"),
        pytest.raises(sk.ScatterkitError, match="backscatter only"),
    ):
        sk.simulate(PLATE, sk.Sweep.bistatic(1e10, 0, 0, 10, 0), method=Declared())


def test_capabilities_are_checked():
    class Mistaken(Constant):
        capabilities = sk.Capabilities

    with pytest.raises(sk.PluginError, match=r"must be sk\.Capabilities"):
        sk.simulate(PLATE, MONOSTATIC, method=Mistaken())
    with pytest.raises(sk.ScatterkitError, match="antenna_clearance: must be at least 0"):
        sk.Capabilities(antenna_clearance=-1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: sk.Shape((sk.create("point", rcs=1),)).surface(), "has a surface"),
        (lambda: sk.Shape((sk.Part(sk.Scene([PLATE])),)).surface(), "takes kinds"),
        (lambda: sk.Plates(BALL), "expected a PlateTarget"),
        (lambda: sk.Plates(sk.create("plate", radius=0.1)).outlines(0), "at least one side"),
    ],
)
def test_a_shape_and_its_plates_name_what_they_cannot_take(mistake, message):
    with pytest.raises(sk.ScatterkitError, match=message):
        mistake()
