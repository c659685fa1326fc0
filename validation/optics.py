"""Each model of optics against references, with pictures."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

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
    name: str
    title: str
    reference: Pattern
    measured: Pattern | None
    models: dict[str, sk.Scatterer]
    limit: str


def _flat_faced(body: dict[str, object], strips: bool = True) -> dict[str, sk.Scatterer]:
    options: dict[str, dict[str, object]] = {
        "Optics": {"edges": False},
        "Strip": {"model": "strip"},
        "First order": {"edge_order": 1},
        "Second order": {"edge_order": 2},
        "Default": {},
    }
    return {
        n: sk.create("polyhedron", **body, **o)
        for n, o in options.items()
        if strips or n != "Strip"
    }


def _cases() -> list[Case]:
    corner = Dihedral(length=0.1524, a=0.0762, b=0.0762).surface()
    coated = [
        Case(
            f"coated_{name}",
            f"Coated plate II.E, {'5.12' if name == 'f10' else '10.24'} GHz, measured",
            austin(f"meas.m1_rcs.II.E.sx1.{name}"),
            None,
            _flat_faced(cases.coated_plate(name), strips=False),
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
            _flat_faced(cases.PLATE),
            "First order misses, in HH, the wave that crosses the face and diffracts again. What "
            "is left in VV near grazing comes from waves along the side edges and from the "
            "corners.",
        ),
        Case(
            "sheet",
            "Plate II.A, of zero thickness",
            austin("ref_rcs.II.A.sx1.f11"),
            None,
            _flat_faced(cases.SHEET),
            "The limits are those of plate II.B.",
        ),
        Case(
            "grazing",
            "Plate II.A, 10 degrees above grazing",
            austin("ref_rcs.II.A.s6.f6"),
            None,
            _flat_faced(cases.LARGE_SHEET),
            "Between the principal planes no edge is broadside, so the return comes from the "
            "corners and from waves that run along the edges. Neither is modelled, and HH is too "
            "low.",
        ),
        Case(
            "prism",
            "Prism IIIS.A",
            austin("ref_rcs.IIIS.A.s1.f11"),
            austin("meas_rcs.IIIS.A.s1.f11"),
            _flat_faced(cases.prism()),
            "Only the depths of nulls differ. The measurement saturates near phi = 90.",
        ),
        Case(
            "box",
            "Box, 2 x 2 x 5 wavelengths",
            fullwave("box_60x60x150mm"),
            None,
            _flat_faced(cases.BOX),
            "Three cuts follow each other. The error is largest away from every face and edge, "
            "where the corners return most.",
        ),
        Case(
            "dihedral",
            "Dihedral, 5 x 2.5 wavelengths",
            fullwave("dihedral_152x76mm"),
            None,
            _flat_faced({"vertices": corner.vertices, "faces": corner.faces}, strips=False),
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


def _report(case: Case) -> tuple[dict[str, str], str]:
    reference = case.reference
    predicted = {name: reference.predict(model) for name, model in case.models.items()}
    errors = {name: "{:.2f} / {:.2f}".format(*reference.error(p)) for name, p in predicted.items()}
    one_cut = len(set(reference.theta)) == 1
    x = reference.phi if one_cut else range(len(reference.phi))
    figure = Figure(figsize=(10, 3.3), dpi=90, layout="constrained")
    for column, ax in enumerate(figure.subplots(1, 2, sharey=True)):
        if case.measured:
            ax.plot(case.measured.phi, case.measured.dbsm[:, column], "0.7", lw=1, label="measured")
        ax.plot(x, reference.dbsm[:, column], "k", lw=1.4, label="reference")
        for name, colour in (("First order", "C1"), ("Default", "C0")):
            if name in predicted:
                ax.plot(x, predicted[name][:, column], colour, lw=0.9, label=name.lower())
        top = reference.dbsm.max()
        ax.set(ylim=(max(top - 65, reference.dbsm.min() - 8), top + 5), title=("VV", "HH")[column])
        ax.set(xlabel="phi (degrees)" if one_cut else "sample", ylabel="RCS (dBsm)")
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    picture = f"figures/validation_{case.name}.png"
    figure.savefig(DOCS / picture)
    note = case.limit
    if case.measured:
        errors["Default against measurement"] = "{:.2f} / {:.2f}".format(
            *case.measured.error(case.measured.predict(case.models["Default"]))
        )
    if case.name.startswith("coated"):
        losses = ((p[-1] - p[0]).mean() for p in (predicted["Default"], reference.dbsm))
        note += " The face-on loss is {:.1f} dB, and {:.1f} dB was measured.".format(*losses)
    return errors, f"### {case.title}\n\n![{case.title}]({picture})\n\n{note}\n"


def section() -> str:
    columns = [
        "Optics",
        "Strip",
        "First order",
        "Second order",
        "Default",
        "Default against measurement",
    ]
    rows, sections = [], []
    for case in _cases():
        errors, text = _report(case)
        rows.append([case.title, *(errors.get(column, "") for column in columns)])
        sections.append(text)
    return "\n".join([INTRODUCTION, table(["Case", *columns], rows), *sections])
