"""Predictions against full-wave solutions and measurements.

Errors are by the measure of the Austin RCS Benchmark Suite, and their limits are for (VV, HH).
"""

import numpy as np
import pytest

import scatterkit as sk
from validation import cases

pytestmark = pytest.mark.skipif(not cases.AUSTIN.is_dir(), reason="AUSTIN_SUITE names no folder")

MODELS = [
    ("polyhedron", {}),
    ("polyhedron", {"model": "strip"}),
    ("mesh", {}),
    ("mesh", {"edge_order": 1}),
]


@pytest.mark.parametrize(("kind", "options"), MODELS)
def test_the_plate_the_prism_and_the_box_match_their_references(kind, options):
    for body, reference, limit in [
        (cases.PLATE, cases.austin("ref_rcs.II.B.sx1.f11"), (0.7, 3.1 if options else 1.5)),
        (cases.prism(), cases.austin("ref_rcs.IIIS.A.s1.f11"), (0.45, 0.8)),
        (cases.BOX, cases.fullwave("box_60x60x150mm"), (1.2, 1.4)),
    ]:
        error = reference.error(reference.predict(sk.create(kind, **body, **options)))
        np.testing.assert_array_less(error, limit)


def test_the_sphere_matches_its_reference():
    reference = cases.austin("ref_rcs.I.A.s7.f6", (90, 0))
    assert reference.error(reference.predict(sk.create("sphere", radius=9.6))).max() < 0.01


@pytest.mark.parametrize("name", cases.COATINGS)
def test_a_coating_lowers_a_plates_return_as_measured(name):
    measured = cases.austin(f"meas.m1_rcs.II.E.sx1.{name}")
    predicted = measured.predict(sk.create("mesh", **cases.coated_plate(name)))
    np.testing.assert_allclose(
        predicted[-1] - predicted[0], measured.dbsm[-1] - measured.dbsm[0], atol=1
    )


def test_the_suites_files_are_found_at_any_depth(tmp_path, monkeypatch):
    nested = tmp_path / "Problem I-Spheres" / "IA-Reference Data" / "ref_rcs.I.A.s7.f6.V.txt"
    nested.parent.mkdir(parents=True)
    nested.touch()
    monkeypatch.setattr(cases, "AUSTIN", tmp_path)
    assert cases.austin_file(nested.name) == nested
    with pytest.raises(sk.ScatterkitError, match=r"no IV\.A_aircraft\.ply under"):
        cases.austin_file("IV.A_aircraft.ply")
