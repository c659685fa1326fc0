"""Write kinds.md, and the drawings of the kinds' frames, from the kinds themselves."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import scatterkit as sk
from scatterkit._registry.kinds import ParameterInfo, description_of, find_kind, parameters_of

DOCS = Path(__file__).parent
_ABSORBER = {"apex_angle": 25, "permittivity": 1.45 - 0.58j, "height": 0.3}
_WEDGE = [(x, y, z) for y in (-0.15, 0.15) for x, z in ((0, 0), (0.3, 0), (0, 0.2))]
# The parameters with which each built-in kind is drawn, in the order of the page.
EXAMPLES: dict[str, dict[str, Any]] = {
    "point": {"rcs": 1},
    "plate": {"size": (0.4, 0.25)},
    "dihedral": {"length": 0.4, "a": 0.3, "b": 0.2},
    "trihedral": {"leg": 0.3},
    "octahedral": {"leg": 0.3},
    "corner_cluster": {"side": 0.225, "back_plate": "circular"},
    "sphere": {"radius": 0.2},
    "cylinder": {"radius": 0.1, "length": 0.4},
    "cone": {"radius": 0.15, "length": 0.4},
    "top_hat": {"radius": 0.1, "height": 0.25, "brim": 0.3},
    "polyhedron": {"vertices": _WEDGE},
    "mesh": {"vertices": _WEDGE, "faces": [(0, 1, 4, 3), (0, 2, 5, 3), (0, 1, 2)]},
    "absorber_pyramid": _ABSORBER,
    "absorber_wall": {**_ABSORBER, "spacing": 0.136, "tips": 4},
    "reflector": {"focal_length": 3.6, "radius": 3.5, "rolled_edge": (1.2, 0.3), "skirt": True},
    "table": {"file": sk.example("pattern")},
}
# The base classes whose parameters are listed only once, with the title of that section and a link
# to the method that solves them.
_BASES = {
    sk.PlateTarget: ("Kinds made of plates", "optics.md#plates-and-corners"),
    sk.SurfaceTarget: ("Kinds solved as a surface", "optics.md#beams-and-tubes"),
}
_INTRODUCTION = """# Kinds

Each drawing shows a kind in its own frame. `scatterkit plugins KIND` and the
[API](api/scatterkit_targets.rst) give each parameter's meaning, unit and default; those in bold
are required. `make figures` writes this page from the kinds' docstrings.
"""


def _parameter_row(name: str, info: ParameterInfo) -> str:
    """Return a parameter's row of a Markdown table: its name and unit, default, and meaning."""
    if info.required:
        default = "required"
    elif info.default is None:
        default = ""
    else:
        default = f"`{info.default}`"
    choices = f" One of {', '.join(info.choices)}." if info.choices else ""
    unit = f" ({info.unit})" if info.unit else ""
    return f"| `{name}`{unit} | {default} | {info.doc}{choices} |"


def _kind_section(name: str) -> str:
    """Return a kind's section: its drawing, its description and the names of its parameters."""
    kind = find_kind(name)
    base = next((base for base in _BASES if issubclass(kind, base)), None)
    inherited = parameters_of(base) if base else {}
    parameters = []
    for key, info in parameters_of(kind).items():
        if inherited.get(key) != info:
            parameters.append(f"**`{key}`**" if info.required else f"`{key}`")
    if base:
        title, _ = _BASES[base]
        parameters.append(f"[and more](#{title.casefold().replace(' ', '-')})")
    text = description_of(kind).replace("``", "`")
    picture = f"![{name}](figures/kind_{name}.png)"
    return f"## {name}\n\n{picture}\n\n{text}\n\nTakes {', '.join(parameters)}.\n"


def _base_section(base: type, title: str, method_link: str) -> str:
    """Return the section with the table of the parameters that a base class gives its kinds."""
    rows = [_parameter_row(name, info) for name, info in parameters_of(base).items()]
    table = "\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows])
    return f"## {title}\n\nSee [the method]({method_link}).\n\n{table}\n"


def page() -> str:
    """Return the text of kinds.md."""
    kinds = [_kind_section(name) for name in EXAMPLES]
    bases = [_base_section(base, title, link) for base, (title, link) in _BASES.items()]
    return "\n".join([_INTRODUCTION, *kinds, *bases])


def draw(name: str) -> None:
    """Save the drawing of one kind in its own frame, in docs/figures."""
    figure = Figure(figsize=(2.6, 2.6), dpi=90)
    target = sk.create(name, **EXAMPLES[name])
    sk.plot.scene(target, ax=figure.add_axes((0, 0, 1, 1)), view=(62, 28), legend=False)
    figure.savefig(DOCS / "figures" / f"kind_{name}.png")


if __name__ == "__main__":
    (DOCS / "kinds.md").write_text(page(), encoding="utf-8")
    for example in EXAMPLES:
        draw(example)
