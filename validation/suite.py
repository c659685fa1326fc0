"""Every body and frequency of the Austin RCS Benchmark Suite for which there is a solution."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import scatterkit as sk
from scatterkit_fullwave import FullWave
from validation import cases
from validation.cases import Pattern, austin

_PLASTIC = {"f9": 2.61 - 0.0360j, "f10": 2.61 - 0.0354j, "f11": 2.61 - 0.0321j}
_ABSORBER = {"f9": (17.0 - 0.353j, 3.33 - 1.72j), **cases.COATINGS}
_RESIN = {"fx1": 2.96 - 0.0963j, "fx3": 2.90 - 0.0822j}
_MOST_SECONDS = 150.0  # by the estimate
_SLAB = cases.box(0.0015, 0.2667, 0.1524)


class Case(NamedTuple):
    name: str  # as the suite has it, such as II.A.s6.f6
    title: str
    kind: str
    parameters: dict[str, Any]

    @property
    def reference(self) -> Pattern:
        return austin(f"ref_rcs.{self.name}", (90, 0) if self.kind == "sphere" else None)

    def target(self) -> sk.Scatterer:
        return sk.create(self.kind, **self.parameters)


@cache
def mesh(name: str) -> dict[str, Any]:
    part = sk.load(cases.austin_file(f"{name}.ply"), units="m").flattened()[0]
    surface = part.scatterer.surface().moved(part.pose)  # type: ignore[union-attr]
    return {"vertices": surface.vertices, "faces": surface.faces}


def suite() -> Iterator[Case]:
    small = cases.LARGE_SHEET | {"vertices": np.divide(cases.LARGE_SHEET["vertices"], 32)}
    almond, aircraft, three = cases.almond(), mesh("IV.A_aircraft"), ("f9", "f10", "f11")
    yield Case("I.A.s7.f6", "Sphere, bistatic", "sphere", {"radius": 9.6})
    for name, title, kind, body, tones, media in (
        ("II.A.s1", "Sheet, near grazing", "polyhedron", small, ("f1", "f10"), None),
        ("II.A.s6", "Sheet, near grazing", "polyhedron", cases.LARGE_SHEET, ("f1", "f6"), None),
        ("II.A.sx1", "Sheet", "polyhedron", cases.SHEET, three, None),
        ("II.B.sx1", "Plate", "polyhedron", cases.PLATE, three, None),
        ("II.C.sx1", "Plastic plate", "polyhedron", _SLAB, three, _PLASTIC),
        ("II.D.sx1", "Absorbing plate", "polyhedron", _SLAB, three, _ABSORBER),
        ("III.A.s1", "Almond", "mesh", almond, ("fx1", "fx3", "fx4"), None),
        ("III.B.s1", "Resin almond", "mesh", almond, ("fx1", "fx3"), _RESIN),
        ("IIIS.A.s1", "Prism", "polyhedron", cases.prism(), three, None),
        ("IIIS.B.s1", "Duct box", "mesh", mesh("IIIS.B_duct_box"), ("f9", "fx1", "f11"), None),
        ("IV.A.s1", "Aircraft", "mesh", aircraft, ("fx1", "fx2", "fx3"), None),
        ("IV.B.s1", "Resin aircraft", "mesh", aircraft, ("fx1",), _RESIN),
    ):
        for tone in tones:
            material = sk.Layer(*np.atleast_1d(media[tone])) if media else "pec"
            yield Case(f"{name}.{tone}", title, kind, body | {"material": material})


def _scored(case: Case, reference: Pattern, method: str, start: float = 0.0) -> list[str]:
    start = start or time.perf_counter()
    errors = reference.error(reference.predict(case.target(), method))
    return ["{:.2f} / {:.2f}".format(*errors), f"{float(f'{time.perf_counter() - start:.2g}'):g}"]


def _row(case: Case) -> list[str]:
    reference = case.reference
    k = np.array([2 * np.pi * reference.frequency / sk.SPEED_OF_LIGHT])
    optics = ["not run", "over 400"]  # with unlimited bounces in a duct of 74,000 faces
    if not case.name.startswith("IIIS.B"):
        reference._replace(theta=reference.theta[:1], phi=reference.phi[:1]).predict(case.target())
        optics = _scored(case, reference, "optics")
    start = time.perf_counter()
    estimate = FullWave().estimate(sk.Shape((sk.Part(case.target()),)), k)
    if estimate.setup > _MOST_SECONDS:
        found = ["not run", f"about {estimate.setup:.0f}, in {estimate.memory / 1e9:.0f} GB"]
    else:
        found = _scored(case, reference, "fullwave", start)
    ghz = f"{reference.frequency / 1e9:.4g}"
    return [case.name, case.title, ghz, *optics, *found, estimate.how.replace(" unknowns", "")]


def section() -> str:
    every = list(suite())
    header = ["Case", "Body", "GHz", "Optics", "Seconds", "Full wave", "Seconds", "Unknowns"]
    every[1].reference.predict(every[1].target(), "fullwave")  # which loads its kernels
    odd = next(case for case in every if case.name == "II.A.sx1.f11")
    mended = _scored(odd, odd.reference._replace(frequency=10.24e9), "fullwave")[0]
    return (
        "Both methods have their default settings. Times are on two cores, for the suite's whole "
        "sweep,\nwith the meshing. A class is one of the systems into which symmetry splits the "
        f"unknowns.\n\n{cases.table(header, [_row(case) for case in every])}\n"
        "The file of II.A.sx1.f11 says 10.2 GHz, where every other f11 is 10.24 GHz. Solved at "
        f"that frequency, its\nerror is {mended} dB.\n"
    )
