"""Dielectric and layered materials, against textbook formulas, limits and quadrature."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, random_looks
from quadrature import integrate
from scatterkit.kernels import reflection

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

EPS, MU = 4 - 1j, 1.5 - 0.3j


def fresnel(cosine):
    """Return a half-space's TE and TM reflection, as ratios of the tangential electric field."""
    kz = np.sqrt(EPS * MU - 1 + cosine**2)  # the normal wavenumber inside, divided by k
    te = (MU * cosine - kz) / (MU * cosine + kz)
    tm = (kz - EPS * cosine) / (kz + EPS * cosine)
    return te, tm


def test_a_half_space_and_a_very_thick_layer_follow_fresnel():
    cosine = np.linspace(0, 1, 11)
    for layer_options in ({}, {"thickness": 1e3}, {"thickness": 1e3, "backing": "pec"}):
        material = sk.material({"permittivity": EPS, "permeability": MU, **layer_options})
        assert_close(reflection(material, cosine, K), fresnel(cosine), 1e-7)


def test_layers_have_their_textbook_nulls():
    half_wave = {"permittivity": 4, "thickness": LAMBDA / 4}
    quarter_wave_match = [
        {"permittivity": 3, "thickness": LAMBDA / 4 / 3**0.5},
        {"permittivity": 9},
    ]
    # A Salisbury screen is a sheet of 377 ohms a square, a quarter wave in front of a conductor.
    sheet = {"permittivity": 1 - 1j / (K * 1e-9), "thickness": 1e-9}
    salisbury = [sheet, {"thickness": LAMBDA / 4, "backing": "pec"}]
    for material in (half_wave, quarter_wave_match, salisbury):
        assert abs(np.array(reflection(sk.material(material), 1, K))).max() < 1e-6


def test_a_slab_of_air_scatters_nothing_even_forwards():
    plate = sk.create("plate", size=(0.3, 0.3), material={"permittivity": 1, "thickness": 0.01})
    assert abs(amplitude(plate, (30, 0), ([30, 150], 180))).max() < 1e-12


def test_a_dielectric_trihedral_matches_quadrature_at_every_bounce():
    def reflect(direction, normal, field):
        te, tm = fresnel(abs(direction @ normal))
        te_axis = np.cross(direction, normal) / np.linalg.norm(np.cross(direction, normal))
        te_part = np.outer(field @ te_axis, te_axis)
        return te * te_part + tm * (field - te_part - 2 * np.outer(field @ normal, normal))

    corner = sk.create("trihedral", leg=0.12, material={"permittivity": EPS, "permeability": MU})
    looks = sk.Looks.from_angles(
        [50, 70, 40, 120], [40, 20, 60, 10], [50, 60, 140, 30], [40, 35, 240, 90]
    )
    for i in range(4):
        expected = integrate(corner.plates(), looks[i], K, reflect=reflect)
        assert abs(corner.scatter(looks[i], np.array([K]))[0, 0] - expected).max() < 2e-3


def test_each_plate_may_have_its_own_material():
    # Equal permittivity and permeability reflect nothing at normal incidence.
    absorber = {"permittivity": 2 - 1j, "permeability": 2 - 1j}
    corner = sk.create(
        "dihedral", length=0.3, a=0.2, b=0.2, face_materials={0: absorber}, bounces=[1]
    )
    assert abs(amplitude(corner, (90, 90 - 1e-3))).max() < 1e-3
    assert abs(amplitude(corner, (90, 1e-3))[0, 0]) == pytest.approx(
        0.12 * np.pi**0.5 / LAMBDA, rel=1e-3
    )


def test_a_very_good_conductor_tends_to_the_perfect_one():
    looks, k = random_looks(0, 20), np.array([K])
    pec = sk.create("octahedral", leg=0.2, material="pec")
    metal = sk.create("octahedral", leg=0.2, material={"permittivity": -1e16j})
    assert_close(metal.scatter(looks, k), pec.scatter(looks, k), 1e-5)


@pytest.mark.parametrize(
    ("material", "cause"),
    [
        ({"permittivity": "1.45+0.58j"}, r"exp\(\+jwt\)"),
        (4, "expected"),
        ({"permitivity": 3}, "Did you mean 'permittivity'"),
        ({"permittivity": 3, "backing": "pec"}, "needs a thickness"),
        ([{"permittivity": 3}, {"permittivity": 2}], "layer 1: only the last"),
    ],
)
def test_bad_materials_are_refused(material, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.create("plate", size=(1, 1), material=material)


DISPERSIVE = [
    {"name": "glass", "thickness": "4 mm"},
    {"permittivity": {1e9: 3, 2e10: "2-1j"}, "permeability": {1e9: 2, 2e10: 1}, "thickness": 0.01},
    {"permittivity": 5, "conductivity": 0.4},
]


@pytest.mark.parametrize(
    "make",
    [
        lambda m: sk.create("trihedral", leg=0.3, material=m),
        lambda m: sk.create("dihedral", length=0.3, a=0.3, b=0.3, face_materials=[m[2:], m]),
        lambda m: sk.create("cylinder", radius=0.2, length=0.3, material=m),
        lambda m: sk.create("sphere", radius=0.1, material=m),
        lambda m: sk.Scene([sk.create("point", rcs=1)], ground=sk.Ground(-1, m)),
    ],
)
def test_a_dispersive_stack_is_a_constant_one_at_each_frequency(make):
    layers = sk.material(DISPERSIVE)
    frequencies = [4e9, 7e9, 11e9]
    looks = (50, 40), (60, 30)
    swept = amplitude(make(layers), *looks, frequencies)
    for frequency, actual in zip(frequencies, swept, strict=True):
        fixed = [sk.Layer(*map(complex, layer.at(frequency)), layer.thickness) for layer in layers]
        assert_close(actual, amplitude(make(fixed), *looks, frequency))


def test_named_metal_follows_hagen_and_rubens():
    """A good conductor absorbs 2 sqrt(2 w eps0 / sigma) of the power."""
    k = np.array([K / 4, K])
    absorbed = 1 - abs(reflection(sk.material("metal"), 1, k)[0]) ** 2
    np.testing.assert_allclose(absorbed, 2 * np.sqrt(2 * k / 376.73 / 1e7), rtol=1e-3)


def test_reflection_refuses_a_name_that_has_not_been_made_a_material():
    with pytest.raises(sk.ScatterkitError, match=r"scatterkit\.material"):
        reflection("concrete", 1, K)


def test_a_lossless_negative_index_is_the_limit_of_a_lossy_one():
    cosine = np.linspace(0.1, 1, 10)
    lossless = sk.material({"permittivity": -2, "permeability": -2})
    lossy = sk.material({"permittivity": -2 - 1e-9j, "permeability": -2 - 1e-9j})
    assert_close(reflection(lossless, cosine, K), reflection(lossy, cosine, K), 1e-7)
