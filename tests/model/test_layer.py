"""Layers, named materials, and the forms in which a ground can be given."""

import pickle
import subprocess
import sys

import attrs
import numpy as np
import pytest
from scipy.constants import epsilon_0

import scatterkit as sk
from common import assert_close

TABLE = [[1e9, "3-0.1j"], ["4 GHz", 2], [1e10, "2.9-0.08j"]]

# From MATLAB's documentation of buildingMaterialPermittivity: P.2040-3 at 9 GHz, as the real
# relative permittivity and the conductivity in S/m.
PUBLISHED = {
    "vacuum": (1, 0),
    "concrete": (5.24, 0.25766),
    "brick": (3.91, 0.033826),
    "plasterboard": (2.73, 0.066978),
    "wood": (1.99, 0.049528),
    "glass": (6.31, 0.068299),
    "ceiling-board": (1.48, 0.011674),
    "chipboard": (2.58, 0.12044),
    "plywood": (2.71, 0.33),
    "marble": (7.074, 0.04209),
    "floorboard": (3.66, 0.085726),
    "metal": (1, 1e7),
}


def permittivity_and_conductivity(name, frequency):
    [layer] = sk.material(name)
    eps, mu = layer.at(frequency)
    assert mu == 1
    return eps.real, -eps.imag * 2 * np.pi * frequency * epsilon_0


@pytest.mark.parametrize("name", PUBLISHED)
def test_named_materials_have_their_published_values(name):
    assert permittivity_and_conductivity(name, 9e9) == pytest.approx(PUBLISHED[name], rel=5e-5)


@pytest.mark.parametrize(
    ("name", "ghz", "expected"),
    [
        ("Very Dry Ground", 5, (3, 0.00015 * 5**2.52)),
        (" MEDIUM-dry_ground", 5, (15 * 5**-0.1, 0.035 * 5**1.63)),
        ("wetground", 5, (30 * 5**-0.4, 0.15 * 5**1.3)),
        ("glass", 120, (6.31, 0.0036 * 120**1.3394)),
        ("glass", 200, (5.79, 0.0004 * 200**1.658)),
        ("ceiling board", 300, (1.52, 0.0029 * 300**1.029)),
    ],
)
def test_grounds_and_second_bands_follow_table_3(name, ghz, expected):
    assert permittivity_and_conductivity(name, ghz * 1e9) == pytest.approx(expected, rel=1e-8)


def test_conductivity_adds_to_the_loss_and_keeps_the_shape():
    frequencies = np.array([[1e8, 1e9], [3e9, 1e11]])
    eps, mu = sk.Layer("5-1j", 2, conductivity=0.1).at(frequencies)
    assert_close(eps, 5 - 1j - 0.1j / (2 * np.pi * frequencies * epsilon_0), 1e-8)
    assert mu.tolist() == [[2, 2], [2, 2]]


@pytest.mark.parametrize(
    ("text", "value"), [("2 S/m", 2), ("30 mS/m", 0.03), ("58MS/m", 5.8e7), ("5 µS / cm", 5e-4)]
)
def test_conductivity_has_units(text, value):
    assert sk.Layer(conductivity=text).conductivity == pytest.approx(value)


def test_tables_are_linear_between_rows_and_constant_beyond():
    frequencies = np.linspace(1e8, 2e10, 200)
    eps, mu = sk.Layer(TABLE[::-1], {"2 GHz": 2, 5e9: "1-1j"}).at(frequencies)
    assert_close(eps, np.interp(frequencies, [1e9, 4e9, 1e10], [3 - 0.1j, 2, 2.9 - 0.08j]), 1e-14)
    assert_close(mu, np.interp(frequencies, [2e9, 5e9], [2, 1 - 1j]), 1e-14)
    assert sk.Layer(np.array([[1e9, 3 - 1j], [2e9, 2]])) == sk.Layer({1e9: 3 - 1j, 2e9: 2})


def test_validity_names_the_material_and_its_bands():
    glass = sk.Layer(name="glass")
    assert not glass.validity(np.array([1e8, 1e11, 2.2e11, 4.5e11]))
    [reason] = glass.validity(np.array([1e10, 1.5e11, 3e11]))
    assert "'glass' only from 0.1 to 100 GHz and from 220 to 450 GHz, so at 150 GHz" in reason
    assert not sk.Layer(5, conductivity=1).validity([1, 1e15])
    table = sk.Layer(TABLE, {2e9: 2, 5e9: 1})
    assert not table.validity([2e9, 5e9])
    assert ["permeability" in reason for reason in table.validity(1e9)] == [True]
    assert "from 1 to 10 GHz" in table.validity([3e9, 2e10])[0]


@pytest.mark.parametrize(
    "layer",
    [sk.Layer(name="Wet ground", thickness=1), sk.Layer(TABLE, TABLE), sk.Layer(conductivity=3)],
)
def test_a_copy_of_a_layer_is_equal_and_has_the_same_hash(layer):
    for copy in (
        pickle.loads(pickle.dumps(layer)),
        eval(repr(layer), {"Layer": sk.Layer}),
        attrs.evolve(layer),
        sk.material(attrs.asdict(layer))[0],
    ):
        assert (copy, hash(copy)) == (layer, hash(layer))
    assert layer != sk.Layer(thickness=layer.thickness)


@pytest.mark.parametrize(
    ("material", "cause"),
    [
        ("concret", "Did you mean 'concrete'.*pec.*wet_ground"),
        ({"name": 3}, "unknown material 3"),
        ({"name": "glass", "permittivity": 4}, "'glass' has its own permittivity"),
        ({"name": "glass", "permittivity": 1}, "'glass' has its own permittivity"),
        ({"name": "metal", "conductivity": 1e6}, "its own conductivity"),
        ({"name": "metal", "permeability": 100}, "its own permeability"),
        ([{"name": "glass", "thickness": 1}, "pec"], "layer 2.*backing"),
        (["glass", "wood"], "layer 1: only the last"),
        ({"permittivity": None}, "expected a complex"),
        ({"conductivity": -1}, "at least 0"),
        ({"conductivity": "58 MS/M"}, "expected a conductivity"),
        ({"permittivity": [1e9, 3]}, "rows such as"),
        ({"permittivity": [[1e9, 3], ["1 GHz", 4]]}, "all different"),
        ({"permeability": [[1e9, 3], [2e9, "3+1j"]]}, "row 2.*amplify"),
    ],
)
def test_bad_layers_are_refused(material, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.material(material)


def test_a_frequency_must_be_positive():
    with pytest.raises(sk.ScatterkitError, match="frequency: must be positive"):
        sk.Layer(conductivity=1).at([0, 1e9])


def test_reading_a_material_imports_neither_numba_nor_scipy():
    code = (
        "import sys, scatterkit as sk; sk.material('brick')[0].validity(1e9); "
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("medium dry ground", sk.Ground(0, "medium_dry_ground")),
        ({"name": "wet_ground", "roughness": "1 cm"}, sk.Ground(0, "wet_ground", 0.01)),
        ({"material": "concrete", "height": -2}, sk.Ground(-2, "concrete")),
        ({"conductivity": 4}, sk.Ground(0, sk.Layer(conductivity=4))),
        ({"roughness": 0.1}, sk.Ground(0, "pec", 0.1)),
    ],
)
def test_a_ground_has_short_forms(given, expected):
    assert sk.Scene([sk.create("point", rcs=1)], ground=given).ground == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"roughness": -1}, "at least 0"),
        ({"roughnes": 1}, "Did you mean 'roughness'"),
        ({"material": "concrete", "thickness": 1}, "'thickness' belongs inside"),
    ],
)
def test_bad_grounds_are_refused(given, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.Scene([sk.create("point", rcs=1)], ground=given)
