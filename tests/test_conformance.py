"""The built-in kinds and methods pass the conformance suite, and faulty ones fail it."""

import subprocess
import sys

import attrs
import numpy as np
import pytest

import scatterkit as sk
from bodies import bent_corner
from scatterkit._registry.discovery import registry
from scatterkit.testing import check, conformance
from scatterkit_optics.method import Optics
from validation.cases import prism

EXAMPLES = [
    sk.create("point", rcs=2),
    sk.create("point", matrix=[[1, 2j], [2j, -1]]),
    sk.create("plate", size=(0.2, 0.3)),
    sk.create("plate", radius=0.25),
    sk.create("plate", vertices=[(0, 0), (0.3, 0), (0.1, 0.1), (0, 0.3)]),
    sk.create("dihedral", length=0.3, a=0.2, b=0.2),
    sk.create("dihedral", length=0.3, a=0.1, b=0.2, angle=50),
    sk.create("trihedral", leg=0.2),
    sk.create("trihedral", leg=0.2, shape="circular", angle_errors=(1, 1, 1)),
    sk.create("octahedral", leg=0.2, shape="square"),
    sk.create("corner_cluster", side=0.2, back_plate="circular"),
    sk.create("corner_cluster", side=0.2, model="rook"),
    sk.create("dihedral", length=0.3, a=0.2, b=0.2, edges=True),
    sk.create("trihedral", leg=0.2, material={"permittivity": "4-1j"}),
    sk.create("sphere", radius=0.1),
    sk.create("sphere", radius=0.1, material={"permittivity": "4-1j", "permeability": 2}),
    sk.create("cylinder", radius=0.05, length=0.2),
    sk.create("cone", radius=0.05, length=0.2),
    sk.create("top_hat", radius=0.02, height=0.05, brim=0.05),
    sk.create("polyhedron", **prism()),
    sk.create("polyhedron", **prism(), model="strip"),
    sk.create("mesh", **bent_corner(0.1, 0.002)),
    sk.create("absorber_pyramid", apex_angle=21, permittivity=1.45 - 0.58j),
    sk.create("absorber_pyramid", apex_angle=30, permittivity=[(1e9, 2), (2e10, 1.4)], height=0.2),
    sk.create("absorber_wall", apex_angle=21, permittivity=2, spacing=0.1, tips=3, tip_jitter=1e-3),
    sk.create("table", file=sk.example("pattern")),
]
DISH = sk.create("reflector", focal_length=0.1, radius=0.1, rolled_edge=(0.03, 0.01), skirt=True)

test_conformance = conformance(*EXAMPLES, Optics(), Optics(edges=False, shadowing=False))
test_the_dish_conforms = pytest.mark.slow(conformance(DISH))


def test_every_built_in_kind_is_among_the_examples():
    kinds = {name for name, claim in registry().kinds.items() if "radar" in claim.origin.package}
    assert kinds == {example.kind for example in (*EXAMPLES, DISH)}


@attrs.frozen
class Faulty(sk.Scatterer):
    """An isotropic point with one deliberate fault, named by a word of the expected message."""

    kind = "faulty"
    fault: str

    def scatter(self, looks, k):
        correct = np.repeat(looks.projection()[:, None], len(k), axis=1) + 0j
        factor = {
            "finite": np.where(looks.tx[:, 2] == 1, np.nan, 1),
            "other looks": np.full(len(looks), len(looks)),
            "symmetry": looks.tx[:, 0],
            "reciprocity": looks.tx[:, 2],
        }.get(self.fault, np.ones(len(looks)))
        broken = {"shape": correct[:, 0], "tx_pol": np.ones_like(correct)}
        return broken.get(self.fault, correct * factor[:, None, None, None])

    reciprocal = True
    symmetries = (np.diag([-1, 1, 1]),)


@pytest.mark.parametrize(
    "fault", ["shape", "finite", "other looks", "tx_pol", "symmetry", "reciprocity"]
)
def test_the_suite_finds_each_fault(fault):
    with pytest.raises(AssertionError, match=fault):
        check(Faulty(fault))


def test_the_suite_finds_what_does_not_pickle():
    class Local(Faulty):
        pass

    with pytest.raises(AssertionError, match="pickled"):
        check(Local("none"))


@attrs.frozen
class FaultyMethod(sk.Method):
    """Optics with one deliberate fault, named by a word of the expected message."""

    name = "faulty"
    fault: str

    def estimate(self, shape, k):
        return sk.Estimate(0 if self.fault == "estimate" else 1e-5)

    def prepared_at(self, shape, k):
        return np.full(len(k), k.max()) if self.fault == "other frequencies" else k

    def prepare(self, shape, k):
        surface = shape.surface()
        offset = surface.vertices.mean(axis=0) if self.fault == "moved" else 0
        mesh = sk.create("mesh", vertices=surface.vertices - offset, faces=surface.faces)
        flip = np.conj if self.fault == "conventions" else np.asarray
        return lambda looks, k: flip(mesh.scatter(looks, k))


@pytest.mark.parametrize("fault", ["estimate", "other frequencies", "conventions", "moved"])
def test_the_suite_finds_each_fault_of_a_method(fault):
    with pytest.raises(AssertionError, match=fault):
        check(FaultyMethod(fault))


def test_only_conformance_needs_pytest():
    """A fresh interpreter is used, in which None in ``sys.modules`` makes the imports fail."""
    program = """
import sys

sys.modules["pytest"] = sys.modules["_pytest"] = None

import scatterkit as sk
from scatterkit.testing import check, conformance


class Misshapen(sk.Scatterer):
    kind = "misshapen"

    def scatter(self, looks, k):
        return looks.projection()


point = sk.create("point", rcs=1)
check(point)
try:
    check(Misshapen())
except AssertionError as error:
    print(error)
try:
    conformance(point)
except sk.ScatterkitError as error:
    print(error)
"""
    process = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    assert process.stdout.splitlines() == [
        "shape (1, 2, 2), expected (1, 1, 2, 2)",
        "sk.testing.conformance, unlike sk.testing.check, needs the extra 'test'. "
        "Install it with: pip install pytest",
    ]


@attrs.frozen
class FaultyNearMethod(sk.Method):
    """Optics with one deliberate fault for near antennas."""

    name = "faulty"
    spherical = True
    capabilities = sk.Capabilities(ray_patterns=True)
    fault: str

    def estimate(self, shape, k):
        return sk.Estimate(1e-5)

    def prepare(self, shape, k):
        mesh = sk.create("mesh", vertices=shape.surface().vertices, faces=shape.surface().faces)

        def solution(looks, k):
            if looks.tx_antenna is None:
                return mesh.scatter(looks, k)
            plane = mesh.scatter(sk.Looks(looks.tx, looks.rx, looks.tx_pol, looks.rx_pol), k)
            return {
                "none": mesh.scatter(looks, k),
                "spreading": mesh.scatter(looks, k) / looks.tx_range[0] ** 2,
                "spherical wave": plane,
                "pattern": plane if looks.tx_range[0] > 1 else mesh.scatter(looks, k),
            }[self.fault]

        return solution


@pytest.mark.parametrize("fault", ["spreading", "spherical wave", "pattern"])
def test_the_suite_finds_each_fault_with_near_antennas(fault):
    check(FaultyNearMethod("none"))
    with pytest.raises(AssertionError, match=fault):
        check(FaultyNearMethod(fault))


def test_the_suite_takes_an_instance_and_not_a_class():
    with pytest.raises(sk.ScatterkitError, match="expected an instance"):
        check(FaultyMethod)
