"""Optics and full wave on each case of the Austin RCS Benchmark Suite that has a reference."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import scatterkit as sk
from scatterkit_fullwave import FullWave
from validation import cases
from validation.cases import Pattern, austin

# Relative permittivities, or pairs of permittivity and permeability, by the suite's name for each
# frequency.
_PLASTIC = {"f9": 2.61 - 0.0360j, "f10": 2.61 - 0.0354j, "f11": 2.61 - 0.0321j}
_ABSORBER = {"f9": (17.0 - 0.353j, 3.33 - 1.72j), **cases.COATINGS}
_RESIN = {"fx1": 2.96 - 0.0963j, "fx3": 2.90 - 0.0822j}
_MOST_SECONDS = 150.0  # full wave is not run on a case that it estimates to take longer
_SLAB = cases.box(0.0015, 0.2667, 0.1524)  # the shape of the plastic and absorbing plates


class Case(NamedTuple):
    """One body of the suite at one frequency."""

    name: str  # as the suite has it, such as II.A.s6.f6
    title: str
    kind: str
    parameters: dict[str, Any]  # the arguments of that kind

    @property
    def reference(self) -> Pattern:
        """The suite's solution. Only that of the sphere is bistatic."""
        return austin(f"ref_rcs.{self.name}", (90, 0) if self.kind == "sphere" else None)

    def target(self) -> sk.Scatterer:
        """Build the body."""
        return sk.create(self.kind, **self.parameters)


@cache
def mesh(name: str) -> dict[str, Any]:
    """Read the vertices and faces of one of the suite's meshes, in metres."""
    part = sk.load(cases.austin_file(f"{name}.ply"), units="m").flattened()[0]
    surface = part.scatterer.surface().moved(part.pose)  # type: ignore[union-attr]
    return {"vertices": surface.vertices, "faces": surface.faces}


def suite() -> Iterator[Case]:
    """Yield the cases, in the suite's order."""
    small_sheet = cases.LARGE_SHEET | {"vertices": np.divide(cases.LARGE_SHEET["vertices"], 32)}
    almond = cases.almond()
    aircraft = mesh("IV.A_aircraft")
    f9_to_f11 = "f9", "f10", "f11"  # 2.56, 5.12 and 10.24 GHz
    yield Case("I.A.s7.f6", "Sphere, bistatic", "sphere", {"radius": 9.6})
    for name, title, kind, body, frequencies, media in (
        ("II.A.s1", "Sheet, near grazing", "polyhedron", small_sheet, ("f1", "f10"), None),
        ("II.A.s6", "Sheet, near grazing", "polyhedron", cases.LARGE_SHEET, ("f1", "f6"), None),
        ("II.A.sx1", "Sheet", "polyhedron", cases.SHEET, f9_to_f11, None),
        ("II.B.sx1", "Plate", "polyhedron", cases.PLATE, f9_to_f11, None),
        ("II.C.sx1", "Plastic plate", "polyhedron", _SLAB, f9_to_f11, _PLASTIC),
        ("II.D.sx1", "Absorbing plate", "polyhedron", _SLAB, f9_to_f11, _ABSORBER),
        ("III.A.s1", "Almond", "mesh", almond, ("fx1", "fx3", "fx4"), None),
        ("III.B.s1", "Resin almond", "mesh", almond, ("fx1", "fx3"), _RESIN),
        ("IIIS.A.s1", "Prism", "polyhedron", cases.prism(), f9_to_f11, None),
        ("IIIS.B.s1", "Duct box", "mesh", mesh("IIIS.B_duct_box"), ("f9", "fx1", "f11"), None),
        ("IV.A.s1", "Aircraft", "mesh", aircraft, ("fx1", "fx2", "fx3"), None),
        ("IV.B.s1", "Resin aircraft", "mesh", aircraft, ("fx1",), _RESIN),
    ):
        for frequency in frequencies:
            material = sk.Layer(*np.atleast_1d(media[frequency])) if media else "pec"
            yield Case(f"{name}.{frequency}", title, kind, body | {"material": material})


def _error_and_time(
    case: Case, reference: Pattern, method: str, start: float | None = None
) -> list[str]:
    """Solve a case, and return two cells: its errors in VV / HH, and its seconds to two digits.

    The time is counted from ``start``, a reading of `time.perf_counter`, or else from now.
    """
    if start is None:
        start = time.perf_counter()
    vv_error, hh_error = reference.error(reference.predict(case.target(), method))
    seconds = float(f"{time.perf_counter() - start:.2g}")
    return [f"{vv_error:.2f} / {hh_error:.2f}", f"{seconds:g}"]


def _row(case: Case) -> list[str]:
    """Solve a case by both methods, unless one would take too long, and return its row."""
    reference = case.reference
    if case.name.startswith("IIIS.B"):  # a duct of 74,000 faces, with no limit on the bounces
        by_optics = ["not run", "over 400"]
    else:
        first_look = reference._replace(theta=reference.theta[:1], phi=reference.phi[:1])
        first_look.predict(case.target())  # which loads the kernels
        by_optics = _error_and_time(case, reference, "optics")

    k = np.array([2 * np.pi * reference.frequency / sk.SPEED_OF_LIGHT])
    start = time.perf_counter()  # the estimate meshes the body, and that counts in the time
    estimate = FullWave().estimate(sk.Shape((sk.Part(case.target()),)), k)
    if estimate.setup > _MOST_SECONDS:
        by_fullwave = ["not run", f"about {estimate.setup:.0f}, in {estimate.memory / 1e9:.0f} GB"]
    else:
        by_fullwave = _error_and_time(case, reference, "fullwave", start)
    gigahertz = f"{reference.frequency / 1e9:.4g}"
    unknowns = estimate.how.replace(" unknowns", "")
    return [case.name, case.title, gigahertz, *by_optics, *by_fullwave, unknowns]


def section() -> str:
    """Run every case, and return the text of this section of the page."""
    all_cases = list(suite())
    small_sheet = all_cases[1]
    small_sheet.reference.predict(small_sheet.target(), "fullwave")  # which loads the kernels
    mislabelled = next(case for case in all_cases if case.name == "II.A.sx1.f11")
    corrected = mislabelled.reference._replace(frequency=10.24e9)
    corrected_error, _ = _error_and_time(mislabelled, corrected, "fullwave")
    header = ["Case", "Body", "GHz", "Optics", "Seconds", "Full wave", "Seconds", "Unknowns"]
    rows = [_row(case) for case in all_cases]
    return (
        "Both methods have their default settings. Times are on two cores, for the suite's whole "
        "sweep,\nwith the meshing. A class is one of the systems into which symmetry splits the "
        f"unknowns.\n\n{cases.table(header, rows)}\n"
        "The file of II.A.sx1.f11 says 10.2 GHz, where every other f11 is 10.24 GHz. Solved at "
        f"that frequency, its\nerror is {corrected_error} dB.\n"
    )
