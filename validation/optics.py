"""Each model of edge diffraction in the method "optics" against references, with pictures."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit_targets import Dihedral
from validation import cases
from validation.cases import Pattern, austin, fullwave, table

DOCS = Path(__file__).parents[1] / "docs"

INTRODUCTION = """\
The default is the kind as it comes, with fringe waves that meet up to three edges. The box and the
dihedral were solved by the method of moments with bempp-cl, on cells of a seventh of a wavelength,
so their deep nulls are less certain.
"""


class Case(NamedTuple):
    """A body with a reference pattern, and the models that are compared with it."""

    name: str  # which names the file of its picture
    title: str
    reference: Pattern
    measured: Pattern | None  # a measurement, if there is one besides the reference
    models: dict[str, sk.Scatterer]  # by the heading of their column in the table
    note: str  # on where the models fail


# The options of the kind "polyhedron" for each column of the table.
_MODEL_OPTIONS: dict[str, dict[str, object]] = {
    "Optics": {"edges": False},
    "Strip": {"model": "strip"},
    "First order": {"edge_order": 1},
    "Second order": {"edge_order": 2},
    "Default": {},
}
_MEASUREMENT_COLUMN = "Default against measurement"


def _polyhedra(body: dict[str, object], strips: bool = True) -> dict[str, sk.Scatterer]:
    """Return a body by each model. Unset ``strips`` for one that is not a convex conductor."""
    return {
        name: sk.create("polyhedron", **body, **options)
        for name, options in _MODEL_OPTIONS.items()
        if strips or name != "Strip"
    }


def _cases() -> list[Case]:
    """Read the references and build the models, in the order of the page."""
    corner = Dihedral(length=0.1524, a=0.0762, b=0.0762).surface()
    coated = [
        Case(
            f"coated_{name}",
            f"Coated plate II.E, {'5.12' if name == 'f10' else '10.24'} GHz, measured",
            austin(f"meas.m1_rcs.II.E.sx1.{name}"),
            None,
            _polyhedra(cases.coated_plate(name), strips=False),
            "The coating faces phi = 0. Its face has no fringe currents and carries no surface "
            "wave, so only the main lobes and the first side lobes hold.",
        )
        for name in cases.COATINGS
    ]
    return [
        Case(
            "sphere",
            "Sphere I.A, bistatic",
            austin("ref_rcs.I.A.s7.f6", (90, 0)),
            None,
            {"Default": sk.create("sphere", radius=9.6)},
            "The Mie series is exact.",
        ),
        Case(
            "plate",
            "Plate II.B",
            austin("ref_rcs.II.B.sx1.f11"),
            austin("meas.m1_rcs.II.B.sx1.f11"),
            _polyhedra(cases.PLATE),
            "First order misses, in HH, the wave that crosses the face and diffracts again. What "
            "is left in VV near grazing comes from waves along the side edges and from the "
            "corners.",
        ),
        Case(
            "sheet",
            "Plate II.A, of zero thickness",
            austin("ref_rcs.II.A.sx1.f11"),
            None,
            _polyhedra(cases.SHEET),
            "The limits are those of plate II.B.",
        ),
        Case(
            "grazing",
            "Plate II.A, 10 degrees above grazing",
            austin("ref_rcs.II.A.s6.f6"),
            None,
            _polyhedra(cases.LARGE_SHEET),
            "Between the principal planes no edge is broadside, so the return comes from the "
            "corners and from waves that run along the edges. Neither is modelled, and HH is too "
            "low.",
        ),
        Case(
            "prism",
            "Prism IIIS.A",
            austin("ref_rcs.IIIS.A.s1.f11"),
            austin("meas_rcs.IIIS.A.s1.f11"),
            _polyhedra(cases.prism()),
            "Only the depths of nulls differ. The measurement saturates near phi = 90.",
        ),
        Case(
            "box",
            "Box, 2 x 2 x 5 wavelengths",
            fullwave("box_60x60x150mm"),
            None,
            _polyhedra(cases.BOX),
            "Three cuts follow each other. The error is largest away from every face and edge, "
            "where the corners return most.",
        ),
        Case(
            "dihedral",
            "Dihedral, 5 x 2.5 wavelengths",
            fullwave("dihedral_152x76mm"),
            None,
            _polyhedra({"vertices": corner.vertices, "faces": corner.faces}, strips=False),
            "Two cuts follow each other. Bounces are geometrical and edge waves are not "
            "reflected by the other plate, so the peak of so small a corner is about 2 dB too "
            "high.",
        ),
        *coated,
        Case(
            "almond",
            "NASA almond III.A",
            austin("ref_rcs.III.A.s1.fx3"),
            austin("meas.m1_rcs.III.A.s1.fx3"),
            {"Default": sk.create("mesh", **cases.almond())},
            "The body is smooth and under a wavelength thick. Creeping and travelling waves "
            "dominate away from broadside, and physical optics has neither.",
        ),
    ]


def _draw(case: Case, predicted: dict[str, NDArray[np.float64]], path: Path) -> None:
    """Save a picture of a case's references and its predicted levels (looks, 2), VV beside HH."""
    reference = case.reference
    is_one_cut = len(set(reference.theta)) == 1
    x = reference.phi if is_one_cut else range(len(reference.phi))
    peak = reference.dbsm.max()
    limits = max(peak - 65, reference.dbsm.min() - 8), peak + 5
    figure = Figure(figsize=(10, 3.3), dpi=90, layout="constrained")
    for column, ax in enumerate(figure.subplots(1, 2, sharey=True)):
        if case.measured:
            ax.plot(case.measured.phi, case.measured.dbsm[:, column], "0.7", lw=1, label="measured")
        ax.plot(x, reference.dbsm[:, column], "k", lw=1.4, label="reference")
        for name, colour in (("First order", "C1"), ("Default", "C0")):
            if name in predicted:
                ax.plot(x, predicted[name][:, column], colour, lw=0.9, label=name.lower())
        ax.set(ylim=limits, title=("VV", "HH")[column])
        ax.set(xlabel="phi (degrees)" if is_one_cut else "sample", ylabel="RCS (dBsm)")
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    figure.savefig(path)


def _error_text(reference: Pattern, dbsm: NDArray[np.float64]) -> str:
    """Return the errors of some levels against a reference as a cell of the table, VV / HH."""
    vv_error, hh_error = reference.error(dbsm)
    return f"{vv_error:.2f} / {hh_error:.2f}"


def _coating_loss(dbsm: NDArray[np.float64]) -> float:
    """Return the dB by which a plate's coated face, seen first, is weaker than its bare back."""
    return (dbsm[-1] - dbsm[0]).mean()


def _report(case: Case) -> tuple[dict[str, str], str]:
    """Run a case and save its picture. Return its errors by column, and its subsection's text."""
    reference = case.reference
    predicted = {name: reference.predict(model) for name, model in case.models.items()}
    errors = {name: _error_text(reference, dbsm) for name, dbsm in predicted.items()}
    picture = f"figures/validation_{case.name}.png"
    _draw(case, predicted, DOCS / picture)
    if case.measured:
        at_measured_looks = case.measured.predict(case.models["Default"])
        errors[_MEASUREMENT_COLUMN] = _error_text(case.measured, at_measured_looks)
    note = case.note
    if case.name.startswith("coated"):
        note += (
            f" The face-on loss is {_coating_loss(predicted['Default']):.1f} dB, and "
            f"{_coating_loss(reference.dbsm):.1f} dB was measured."
        )
    return errors, f"### {case.title}\n\n![{case.title}]({picture})\n\n{note}\n"


def section() -> str:
    """Run every case, and return the text of this section of the page."""
    columns = [*_MODEL_OPTIONS, _MEASUREMENT_COLUMN]
    rows = []
    subsections = []
    for case in _cases():
        errors, text = _report(case)
        rows.append([case.title, *(errors.get(column, "") for column in columns)])
        subsections.append(text)
    return "\n".join([INTRODUCTION, table(["Case", *columns], rows), *subsections])
