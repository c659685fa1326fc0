"""The method of moments against the Mie series, closed forms and the laws of any solution.

At the frequency UNIT_K the wavenumber is 1 rad/m, so a length in metres is also a phase in radians.
"""

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import divided, duct, of
from common import C, assert_close
from scatterkit.testing import check
from scatterkit_fullwave import FullWave, currents
from scatterkit_fullwave._interpolation import sample_adaptively
from scatterkit_fullwave._moments import solution
from validation.cases import box

UNIT_K = C / (2 * np.pi)
COAT = {"permittivity": "17-0.4j", "permeability": "2.5-2j", "thickness": 0.02, "backing": "pec"}
FILM = {"permittivity": "5-1j", "permeability": "2-1j", "thickness": 0.01}
BALL = of(trimesh.creation.icosphere(4))


def solved(target, k=1.0, method="fullwave"):
    """Return a target's bistatic amplitudes over a grid of receivers, at the wavenumber ``k``."""
    sweep = sk.Sweep.bistatic(k * UNIT_K, 63, 31, np.arange(5, 180, 34), np.arange(0, 360, 50))
    return sk.simulate(target, sweep, method=method).amplitude.values


def joined(*parts):
    """Return a scene whose parts are solved as one body."""
    return sk.Scene(parts, interactions="full")


def placed(kind, *angles, at=(0, 0, 0)):
    """Return a part that is turned by Euler angles in degrees, and moved to ``at``."""
    return sk.Part(kind, sk.Pose.from_euler(*angles, position=at))


@pytest.mark.parametrize(
    ("material", "ka"),
    [
        ("pec", 0.03),
        ("pec", 2.7437),  # the first TM interior resonance: (x j1(x))' = 0
        ("pec", 4.4934),  # the first TE resonance: j1(x) = 0
        ({"permittivity": "4-1j"}, 2),
        ({"permittivity": "10-3j", "permeability": "2-1j"}, 1.5),
        ({"conductivity": 30}, 1),
        ({"conductivity": 5, "thickness": 1e-3}, 2),
        (COAT, 2),
        (FILM, 2),
    ],
)
def test_a_meshed_sphere_matches_the_mie_series(material, ka):
    mie = solved(sk.create("sphere", radius=1, material=material), ka, None)
    assert_close(solved(sk.create("mesh", **BALL, material=material), ka), mie, 0.015)


@pytest.mark.parametrize("material", ["pec", {"permittivity": 1.05}])
def test_there_is_no_breakdown_at_low_frequency(material):
    ball = sk.create("sphere", radius=1e-4, material=material)
    assert_close(solved(ball, 0.03), solved(ball, 0.03, None), 0.01)


def test_a_small_disc_has_its_static_polarisability():
    """A disc of radius a has the polarisability 16 a^3 / 3 in its plane (Bouwkamp 1950)."""
    sweep = sk.Sweep.monostatic(0.03 * UNIT_K, 0, 0)
    amplitude = sk.simulate(sk.create("plate", radius=1), sweep, method="fullwave").amplitude
    assert_close(amplitude, np.eye(2) * 0.03**2 * 16 / 3 / np.sqrt(4 * np.pi), 0.01)


def test_a_thin_dielectric_scatters_as_its_volume():
    """In its plane a thin slab is polarised by eps - 1, and across it by 1 - 1 / eps."""
    eps = 1.5
    sides = (1, 0.7, 0.018)
    k = 0.03
    slab = sk.create("polyhedron", **box(*sides), material={"permittivity": eps})
    sheet = sk.create("plate", size=sides[:2], material={"permittivity": eps, "thickness": 0.018})
    level = k**2 * np.prod(sides) / np.sqrt(4 * np.pi)
    for target in (slab, sheet):
        result = sk.simulate(target, sk.Sweep.monostatic(k * UNIT_K, [0, 90], 0), method="fullwave")
        expected = [np.eye(2) * (eps - 1), np.diag([1 - 1 / eps, eps - 1])]
        assert_close(result.amplitude, level * np.array(expected), 0.05)


def test_the_current_has_no_interior_resonance():
    """Across the EFIE's first interior resonance, the current changes as little as Mie's does."""
    ball = sk.create("mesh", **BALL)
    peaks = [
        abs(currents(ball, k * UNIT_K, 63, 31).electric).max() for k in np.r_[2.7445:2.7465:5j]
    ]
    assert np.ptp(peaks) < 0.002 * peaks[0]


LOSSLESS = {
    "a corner with a fin": joined(
        sk.create("trihedral", leg=4), placed(sk.create("plate", size=(3, 2)), 50, 20, at=(1, 1, 0))
    ),
    "glass over metal": joined(
        placed(sk.create("sphere", radius=1, material={"permittivity": 4}), at=(0, 0, 1.5)),
        sk.create("plate", size=(4, 3)),
    ),
}


@pytest.mark.parametrize("name", LOSSLESS)
def test_reciprocity_and_the_optical_theorem(name):
    def amplitudes(*angles):
        sweep = sk.Sweep.bistatic(UNIT_K, *angles)
        return sk.simulate(LOSSLESS[name], sweep, method="fullwave").amplitude.values

    assert_close(amplitudes(40, 10, 110, 250).T, amplitudes(110, 250, 40, 10), 1e-9)
    cosines, weights = np.polynomial.legendre.leggauss(10)
    around = amplitudes(40, 10, np.degrees(np.arccos(cosines)), np.arange(20) * 18)
    scattered = weights @ (abs(around) ** 2).sum(axis=2).mean(axis=1) / 2
    # Straight ahead the receiver's V is the transmitter's, and its H the opposite.
    ahead = np.diag(amplitudes(40, 10, 140, 190)) * (1, -1)
    np.testing.assert_allclose(-2 * np.sqrt(np.pi) * ahead.imag, scattered, rtol=2e-3)


def test_current_crosses_a_junction():
    """Two plates that pass through each other scatter as four plates that share an edge."""
    tips = [(2, 0), (0, 1.5), (-1, 0), (0, -1.5)]
    vertices = [(x, y, z) for x, y in [(0, 0), *tips] for z in (-1.5, 1.5)]
    star = sk.create("mesh", vertices=vertices, faces=[(0, 1, i + 1, i) for i in (2, 4, 6, 8)])
    cross = sk.create("mesh", vertices=vertices, faces=[(2, 3, 7, 6), (4, 5, 9, 8)])
    assert_close(solved(cross), solved(star), 0.01)
    apart = joined(
        sk.create("mesh", vertices=vertices, faces=[(0, 1, i + 1, i) for i in (4, 6, 8)]),
        placed(sk.create("mesh", vertices=vertices, faces=[(0, 1, 3, 2)]), at=(0.05, 0, 0)),
    )
    assert abs(solved(apart) - solved(star)).max() > 0.1 * abs(solved(star)).max()


def test_a_sheet_through_a_solid_scatters_as_the_part_of_it_outside():
    block, plate = sk.create("mesh", **box(2, 2, 2)), sk.create("plate", size=(4, 4))
    sides = [placed(sk.create("plate", size=(4, 1)), at=(0, y, 0)) for y in (-1.5, 1.5)]
    sides += [placed(sk.create("plate", size=(1, 2)), at=(x, 0, 0)) for x in (-1.5, 1.5)]
    assert_close(solved(joined(block, plate)), solved(joined(block, *sides)), 0.01)


@pytest.mark.parametrize("material", ["pec", COAT, FILM])
def test_neither_symmetry_nor_the_given_facets_change_the_result(material):
    """A tiny distant plate breaks every symmetry, and scatters almost nothing itself."""
    body = duct(2, 3) if material == "pec" else box(0, 2, 3) | {"faces": [(4, 5, 7, 6)]}
    speck = placed(sk.create("plate", size=(0.01, 0.02)), 10, 20, 30, at=(7, 5, 3))
    plain = sk.Surface(**body)
    finer = sk.create("mesh", **divided(of(plain), 3), material=material)
    assert_close(
        solved(joined(finer, speck)), solved(sk.create("mesh", **body, material=material)), 0.015
    )


def test_a_slot_on_one_side_is_not_mirrored_away():
    plates = [placed(sk.create("plate", size=(3, 3)), at=(-0.5, 0, 0))]
    plates += [placed(sk.create("plate", size=(0.995, 3)), at=(1.5025, 0, 0))]
    result = sk.simulate(joined(*plates), sk.Sweep.monostatic(UNIT_K, 0, 0), method="fullwave")
    assert "in 2 classes" in result.attrs["methods"]


def test_compressed_factors_give_what_dense_ones_do(monkeypatch):
    shape = sk.Shape((sk.Part(sk.create("plate", vertices=[(0, 0), (40, 1), (37, 8), (1, 6)])),))
    looks = sk.Looks.from_angles(np.arange(0, 90, 7), 20)
    k = np.ones(1)
    compressed = FullWave().prepare(shape, 1.0)
    dense = FullWave().prepare(shape, 1.0)
    amplitude = compressed(looks, k)
    monkeypatch.setattr(solution, "COMPRESSION_THRESHOLD", np.inf)
    assert_close(amplitude, dense(looks, k), 1e-4)
    assert compressed.nbytes < 0.6 * dense.nbytes


def test_a_band_is_solved_at_a_few_of_its_frequencies():
    band = FullWave().prepare(sk.Shape((sk.Part(sk.create("mesh", **duct(3.5, 3))),)), 1.0)
    looks = sk.Looks.from_angles([0, 50, 120], 20)
    k = np.linspace(0.92, 1.08, 101)
    whole = band(looks, k)
    assert len(band._solutions) < 12
    assert_close(whole[:, [17]], band(looks, k[[17]]), 1e-3)


def test_sampling_finds_a_narrow_resonance():
    def response(k):
        background = np.exp(1j * np.arange(-9, 10) * k)
        resonance = 0.002 * np.cos(np.arange(19)) / (k - 1.03 - 1e-3j)
        return background + resonance

    k = np.linspace(0.92, 1.08, 400)
    solved_at, weights = sample_adaptively(k, response)
    assert len(solved_at) < 20
    assert_close(weights @ [response(x) for x in solved_at], [response(x) for x in k], 1e-3)


def test_the_currents_radiate_the_echo_and_match_physical_optics_on_a_large_plate():
    plate = placed(sk.create("plate", size=(20, 16)), at=(1, 2, 3))
    induced = currents(plate, UNIT_K, 10, 30, "H")
    echo = sk.simulate(plate, sk.Sweep.monostatic(UNIT_K, 10, 30), method="fullwave").amplitude[
        1, 1
    ]
    assert_close(induced.echo.sum(), echo, 0.03)
    assert np.median(np.linalg.norm(induced.electric, axis=1)) == pytest.approx(2, rel=0.15)
    assert not induced.magnetic.any()
    assert [axes.get_title() for axes in induced.plot().axes[:2]] == [
        "Surface current",
        "Where the echo comes from",
    ]


def test_the_method_passes_the_conformance_suite():
    check(FullWave(density=3))
    assert FullWave() == FullWave(5)


@pytest.mark.parametrize(("side", "density"), [(1.885, 5), (1.948, 8)])
def test_a_junction_on_two_planes_of_symmetry_stays_connected(side, density):
    cluster = sk.create("corner_cluster", side=side)
    speck = placed(sk.create("plate", size=(0.01, 0.02)), 10, 20, 30, at=(7, 5, 3))
    mirrored = solved(cluster, method={"name": "fullwave", "density": density})
    assert_close(mirrored, solved(joined(cluster, speck)), 0.02)


def test_rayleigh_scaling_keeps_the_spacing_of_tiny_bodies_and_the_echo_of_their_currents():
    ball = sk.create("sphere", radius=0.003)
    pair = [placed(ball, at=(x, 0, 0)) for x in (-0.8, 0.8)]
    assert_close(solved(joined(*pair)), solved(sk.Scene(pair), method=None), 0.01)
    mie = sk.simulate(pair[0], sk.Sweep.monostatic(UNIT_K, 70, 20)).amplitude[0, 0]
    assert_close(currents(pair[0], UNIT_K, 70, 20).echo.sum(), mie, 0.03)


def test_a_kind_with_an_exact_shape_converges_to_it():
    ball = sk.create("sphere", radius=1)
    assert_close(solved(ball, method=FullWave(8)), solved(ball, method=None), 1e-3)
