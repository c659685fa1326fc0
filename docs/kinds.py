"""Write kinds.md, and the drawings of the kinds' frames, from the kinds themselves."""

import inspect
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import scatterkit as sk
from scatterkit._registry.kinds import ParameterInfo, find_kind, parameters_of

DOCS = Path(__file__).parent
_ABSORBER = {"apex_angle": 25, "permittivity": 1.45 - 0.58j, "height": 0.3}
_WEDGE = [(x, y, z) for y in (-0.15, 0.15) for x, z in ((0, 0), (0.3, 0), (0, 0.2))]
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
_SHARED = {
    sk.PlateTarget: "Kinds made of plates",
    sk.SurfaceTarget: "Kinds solved as a surface",
}
_INTRODUCTION = """# Kinds

Each drawing shows a kind in its own frame. `scatterkit plugins KIND` and the
[API](api/scatterkit_targets.rst) give each parameter's meaning, unit and default; those in bold
are required. `make figures` writes this page from the kinds' docstrings.
"""


def _row(name: str, info: ParameterInfo) -> str:
    default = "required" if info.required else "" if info.default is None else f"`{info.default}`"
    choices = f" One of {', '.join(info.choices)}." if info.choices else ""
    unit = f" ({info.unit})" if info.unit else ""
    return f"| `{name}`{unit} | {default} | {info.doc}{choices} |"


def _table(parameters: dict[str, ParameterInfo]) -> str:
    rows = [_row(name, info) for name, info in parameters.items()]
    return "\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows])


def page() -> str:
    sections = [_INTRODUCTION]
    for name in EXAMPLES:
        kind = find_kind(name)
        base = next((base for base in _SHARED if issubclass(kind, base)), None)
        shared = parameters_of(base) if base else {}
        own = {key: info for key, info in parameters_of(kind).items() if shared.get(key) != info}
        names = [f"**`{key}`**" if info.required else f"`{key}`" for key, info in own.items()]
        if base:
            names.append(f"[and more](#{_SHARED[base].casefold().replace(' ', '-')})")
        text = inspect.cleandoc(kind.__doc__ or "").replace("``", "`")
        picture = f"![{name}](figures/kind_{name}.png)"
        sections.append(f"## {name}\n\n{picture}\n\n{text}\n\nTakes {', '.join(names)}.\n")
    methods = "optics.md#plates-and-corners", "optics.md#beams-and-tubes"
    for (base, title), method in zip(_SHARED.items(), methods, strict=True):
        sections.append(
            f"## {title}\n\nSee [the method]({method}).\n\n{_table(parameters_of(base))}\n"
        )
    return "\n".join(sections)


def draw(name: str) -> None:
    figure = Figure(figsize=(2.6, 2.6), dpi=90)
    ax = sk.plot.scene(
        sk.create(name, **EXAMPLES[name]),
        ax=figure.add_axes((0, 0, 1, 1)),
        view=(62, 28),
        legend=False,
    )
    ax.figure.savefig(DOCS / "figures" / f"kind_{name}.png")  # type: ignore[union-attr]


if __name__ == "__main__":
    (DOCS / "kinds.md").write_text(page(), encoding="utf-8")
    for example in EXAMPLES:
        draw(example)
