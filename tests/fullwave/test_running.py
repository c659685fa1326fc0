"""Choosing the full-wave method, what it refuses or warns of, and how it plans its memory."""

import json
import threading

import attrs
import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import duct, of
from common import assert_close, shared
from scatterkit_fullwave import FullWave
from scatterkit_fullwave._band import _factorisation_lock
from validation import suite
from validation.cases import box

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

SWEEP = sk.Sweep.monostatic(3e9, [20, 70], 10)
GLASS = {"permittivity": 4}
HOLLOW = of(trimesh.creation.box([0.05] * 3) + trimesh.creation.box([0.03] * 3))
SMALL, LARGE = (sk.create("plate", size=(side, side)) for side in (0.1, 30))


def methods(result):
    """Return the names of the parts that each method solved."""
    recorded = json.loads(result.attrs["methods"])
    return {name: [entry.split(":")[0] for entry in entries] for name, entries in recorded.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["II.A.s1.f1", "II.A.s6.f6", "II.B.sx1.f9", "II.C.sx1.f9", "III.A.s1.fx1", "IIIS.B.s1.f9"],
)
def test_rcs_is_within_0_3_db_of_the_austin_benchmark_suite(name):
    shared("public", "austin")
    case = next(case for case in suite.suite() if case.name == name)
    assert case.reference.error(case.reference.predict(case.target(), "fullwave")).max() < 0.3


def test_auto_keeps_exact_models_and_solves_what_it_can_afford():
    kinds = sk.create("sphere", radius=0.1), SMALL, LARGE, sk.create("point", rcs=1)
    result = sk.simulate(sk.Scene(kinds), SWEEP, per_part=True, method="auto")
    assert methods(result) == {
        "fullwave": ["plate"],
        "optics": ["plate"],
        "own": ["point", "sphere"],
    }
    assert_close(result.amplitude[1], sk.simulate(SMALL, SWEEP, method="fullwave").amplitude)
    assert "fullwave" not in methods(
        sk.simulate(SMALL, SWEEP, method={"name": "auto", "budget": 0})
    )


def test_autos_budget_is_for_the_whole_run_whatever_the_order_of_the_parts():
    plates = [sk.create("plate", size=(side, 0.05)) for side in (0.07, 0.05, 0.06)]
    cost = FullWave().estimate(sk.Shape((sk.Part(plates[1]),)), np.array([63.0])).setup
    auto = {"name": "auto", "budget": 1.5 * cost}
    amplitudes = sk.simulate(sk.Scene(plates), SWEEP, per_part=True, method=auto).amplitude
    for plate, amplitude, method in zip(plates, amplitudes, (None, "fullwave", None), strict=True):
        assert_close(amplitude, sk.simulate(plate, SWEEP, method=method).amplitude)


@pytest.mark.parametrize("chunks", [None, {"frequency": 1}])
def test_auto_has_one_method_for_a_whole_band(chunks):
    if chunks:
        pytest.importorskip("dask")
    band = sk.Sweep.monostatic([3e9, 3e12], 20, 10)
    result = sk.simulate(SMALL, band, chunks=chunks, method="auto").compute()
    assert_close(result.amplitude, sk.simulate(SMALL, band).amplitude)


def test_auto_joins_parts_by_full_wave_and_avoids_it_where_it_would_warn():
    floor = sk.Part(SMALL, sk.Pose((0, 0, -0.05)))
    scene = sk.Scene([floor, sk.create("sphere", radius=0.02)], interactions="full")
    assert methods(sk.simulate(scene, SWEEP, method="auto")) == {"fullwave": ["joined parts"]}
    thick = attrs.evolve(SMALL, material=GLASS | {"thickness": 0.02})
    assert methods(sk.simulate(thick, SWEEP, method="auto")) == {"optics": ["plate"]}


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (LARGE, r"too large for memory: it needs [\d.e+]+ GB"),
        (
            sk.Scene(
                [
                    sk.create("sphere", radius=r, material=m)
                    for r, m in ((0.03, GLASS), (0.01, "pec"))
                ],
                interactions="full",
            ),
            "metal inside a dielectric solid",
        ),
        (
            sk.create(
                "sphere", radius=0.03, material=[{"permittivity": 2, "thickness": 0.01}, GLASS]
            ),
            "dielectric solid that has layers on it: 10 mm of permittivity 2 on permittivity 4",
        ),
        (
            sk.create("mesh", **box(0.1, 0.1, 0.1), material=GLASS, face_materials={0: "pec"}),
            "touches another material",
        ),
        (
            attrs.evolve(SMALL, material={"permittivity": 2, "thickness": 0.015, "backing": "pec"}),
            "15 mm of permittivity 2 on metal is taken for an impedance",
        ),
        (sk.create("mesh", **HOLLOW, material=GLASS), "a cavity inside a dielectric solid"),
        (sk.create("mesh", **box(0.1, 0.1, 2e-5), material=GLASS), "Draw it as a sheet"),
    ],
)
def test_what_it_cannot_solve_is_refused_with_the_cause(target, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.simulate(target, SWEEP, method="fullwave")


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (
            attrs.evolve(SMALL, material={"permittivity": 3, "thickness": 0.002, "backing": "pec"}),
            "taken for an impedance",
        ),
        (
            attrs.evolve(SMALL, material={"permittivity": 1.2, "thickness": 0.004}),
            "thick for a body",
        ),
        (sk.create("mesh", **duct(0.04, 0.03), material={"permittivity": 9}), "close its mesh"),
        (sk.create("dihedral", length=0.06, a=0.05, b=0.037, angle=1), "resonance of that gap"),
        (sk.Scene([SMALL], ground=sk.Ground(-0.01)), "within half a wavelength of the ground"),
    ],
)
def test_an_approximation_near_its_limit_warns(target, cause):
    with pytest.warns(sk.ValidityWarning, match=cause):
        sk.simulate(target, SWEEP, method="fullwave")


def test_a_stopped_run_stops_its_factorisation():
    band = FullWave().prepare(sk.Shape((sk.Part(sk.create("plate", size=(7, 5))),)), 6.3)
    begun = threading.Event()
    ended = threading.Event()

    def work(_):
        begun.set()
        try:
            band.solution(6.3)
        finally:
            ended.set()

    def interrupt():
        begun.wait()
        raise KeyboardInterrupt

    # Holding the lock keeps the factorisation from finishing before the interrupt.
    with _factorisation_lock, pytest.raises(KeyboardInterrupt):
        sk.runtime.parallel_map(work, [0], while_waiting=interrupt)
    assert ended.wait(60)
    assert band.nbytes == 0


def test_the_command_draws_the_currents(command, tmp_path):
    scene = tmp_path / "plate.toml"
    sk.save(sk.Scene([SMALL]), scene)
    arguments = "currents", scene, "--frequency", "3GHz", "--plot", tmp_path / "currents.png"
    assert command(*arguments, "--theta", 30)[0] == 0
    assert (tmp_path / "currents.png").stat().st_size > 10_000
    status, _, err = command(*arguments, "--polarisation", "X")
    assert status == 2
    assert "polarisation" in err
