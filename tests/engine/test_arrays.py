"""Arrays and batches give the same return as their members do one by one."""

import numpy as np
import pytest

import scatterkit as sk
from common import assert_close
from scatterkit.kernels import array_factor

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

RANDOM = np.random.default_rng(0)
CORNER = sk.create("dihedral", length=0.2, a=0.1, b=0.1)
POSE = sk.Pose.from_euler(10, 20, 30, (0.1, 0.2, 2))
SWEEPS = {
    "far": sk.Sweep.bistatic([9e9, 1e10], 40, [0, 50], [30, 60], 20, basis="circular"),
    "near": sk.Sweep.track([9e9, 1e10], [(30, 10, 20), (5, 30, 25)], (20, 20, 20)),
}


def expand_arrays(target):
    """Return a target with each array, at any depth, replaced by a scene of its copies."""
    if not isinstance(target, sk.Array):
        return target
    parts = [sk.Part(expand_arrays(target.scatterer), sk.Pose(p)) for p in target.positions]
    return sk.Scene(parts, target.summation, target.jitter)


@pytest.mark.parametrize("ground", [None, sk.Ground(material={"permittivity": 5})])
@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize(
    ("inner", "outer"),
    [
        ({}, {}),
        ({"jitter": (0.002, 0, 0.001)}, {}),
        ({}, {"summation": "incoherent"}),
        ({"summation": "incoherent"}, {"jitter": 0.003}),
    ],
)
def test_nested_arrays_equal_their_copies_as_parts(inner, outer, sweep, ground):
    array = sk.Array(
        sk.Array.grid(CORNER, (2, 3), (0.3, 0.4), **inner),
        RANDOM.uniform(-0.5, 0.5, (3, 3)),
        **outer,
    )
    as_array, as_parts = (
        sk.simulate(sk.Scene([sk.Part(t, POSE)], ground=ground), SWEEPS[sweep])
        for t in (array, expand_arrays(array))
    )
    np.testing.assert_allclose(as_array.amplitude, as_parts.amplitude, atol=1e-8)
    assert_close(as_array.rcs, as_parts.rcs, 1e-8)


@pytest.mark.parametrize("scale", [(1, 1, 0), (0.1, 0.1, 0.1), (30, 0, 0)])
@pytest.mark.parametrize("count", [3, 3000])
def test_the_array_factor_matches_a_plain_sum(scale, count):
    positions = POSE.apply(RANDOM.uniform(-1, 1, (20_000, 3)) * scale)
    w = RANDOM.uniform(-100, 100, (count, 3)) + 200
    expected = np.exp(1j * w[:50] @ positions.T).sum(axis=1)
    assert abs(array_factor(positions, w)[:50] - expected).max() < 1e-5 * np.sqrt(20_000)


@pytest.mark.parametrize("suffix", [".toml", ".glb"])
def test_arrays_and_a_ground_are_loaded_and_saved(tmp_path, suffix):
    (tmp_path / "s.toml").write_text(
        """ground = { height = -1, permittivity = "5-1j" }
        [[part]]
        scatterer = "point"
        rcs = 1
        grid = { count = [4, 3], spacing = "10 cm" }
        jitter = "1 mm"
        [[part]]
        positions = [[0, 0, 1], [1, 0, "50 cm"]]
        summation = "incoherent"
        part = [{ scatterer = "point", rcs = 2 }, { scatterer = "dipole", rcs = 1, yaw = 90 }]
        """
    )
    scene = sk.load(tmp_path / "s.toml")
    grid, pair = (part.scatterer for part in scene.parts)
    assert grid == sk.Array.grid(sk.create("point", rcs=1), (4, 3), 0.1, jitter=0.001)
    assert (pair.summation, pair.scatterer.summation, pair.size) == ("incoherent", "coherent", 2)
    sk.save(scene, tmp_path / f"again{suffix}")
    assert sk.load(tmp_path / f"again{suffix}") == scene


def test_batched_parts_equal_parts_run_alone():
    kinds = [sk.create("point", rcs=r) for r in (1, 2)] + [sk.create("sphere", radius=0.1)] * 2
    kinds += [sk.create("dipole", rcs=1)] * 2 + [
        CORNER,
        sk.create("dihedral", length=0.1, a=0.2, b=0.1),
    ]
    parts = [
        sk.Part(kind, sk.Pose.from_euler(*RANDOM.uniform(0, 90, 3), RANDOM.normal(size=3)))
        for kind in kinds
    ]
    for sweep in SWEEPS.values():
        alone = [sk.simulate(part, sweep).amplitude for part in parts]
        assert_close(sk.simulate(sk.Scene(parts), sweep, per_part=True).amplitude, alone)
