"""STEP, which Open CASCADE facets.

It runs in a process of its own, because it reports a damaged file only by printing, or crashes.
"""

import importlib.util
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from ..._errors import ScatterkitError, brief, needs_extra, unknown, warn_input
from .._text import decode, read_bytes
from .gltf import nodes_of
from .gltf_data import Document
from .nodes import MOST_BYTES, Node

STEP = (".step", ".stp")

# The tolerances are in millimetres and radians. Unmerged, each face is a primitive, to be counted.
# cascadio would spend a second on loading trimesh.
_PROGRAM = (
    "import sys; sys.modules['trimesh'] = None; import cascadio; "
    "cascadio.step_to_glb(*sys.argv[1:], tol_linear=0.05, tol_angular=0.1, merge_primitives=False)"
)
_TEXT = r"'(?:[^']|'')*'"
_ENTITY = r"(#\d+)\s*=\s*({})\s*\(((?:" + _TEXT + r"|[^';])*)\)\s*;"
_BREAK = "<|>"  # between the names of an instance and of its product
_AUTOMATIC = re.compile(r"\s*|NAUO\d*|=>.*|\d+|NONE|Next assembly relationship", re.IGNORECASE)
_PREFIXES = {"$": 1.0, ".MILLI.": 1e-3, ".CENTI.": 1e-2, ".MICRO.": 1e-6, ".KILO.": 1e3}
_PREFIXES |= {".DECI.": 0.1, ".NANO.": 1e-9}
_NAMED = {"INCH": 0.0254, "FOOT": 0.3048, "MILLIMETRE": 1e-3, "CENTIMETRE": 1e-2, "METRE": 1.0}


def read_step(path: Path) -> tuple[Node, set[float]]:
    """The objects in metres, and the metres in each unit that the file declares."""
    if importlib.util.find_spec("cascadio") is None:
        raise needs_extra("STEP", "step")
    text = re.sub(
        rf"(?s)({_TEXT})|/\*.*?\*/",
        lambda m: m[1] or "",
        decode(read_bytes(path, MOST_BYTES), path),
    )
    if not re.search(r"(?i)END-ISO-10303-21\s*;", text):
        raise ScatterkitError("it is cut short, or is no STEP file")
    if other := re.search(
        r"(?i)(?:DOCUMENT_FILE|IDENTIFICATION_ASSIGNMENT)\s*\(\s*'([^']*\.ste?p)'", text
    ):
        raise ScatterkitError(f"a part lies in another file, {brief(other[1])}; export them as one")
    units = _units(text.upper())
    document = _faceted(_with_product_names(text))
    meshes = document.json.get("meshes", [])
    made = {each["attributes"]["POSITION"] for mesh in meshes for each in mesh["primitives"]}
    shells = re.findall(rf"(?i)(?:OPEN|CLOSED)_SHELL\s*\(\s*{_TEXT}\s*,\s*\(([^)]*)", text)
    if len(made) < (declared := len(set(re.findall(r"#\d+", " ".join(shells))))):
        warn_input(f"{path} has {declared:,} faces, but only {len(made):,} could be faceted")
    root = nodes_of(document)
    for node in root.walk():
        instance, _, product = (node.name or "").partition(_BREAK)
        node.name = product if product and _AUTOMATIC.fullmatch(instance) else instance or None
        node.aliases, node.is_whole = tuple(filter(None, (instance, product, node.mesh_name))), True
    return root, units


def _faceted(text: str) -> Document:
    with tempfile.TemporaryDirectory() as folder:
        source, made = Path(folder, "in.step"), Path(folder, "out.glb")
        source.write_text(text, encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "-P", "-c", _PROGRAM, source, made], capture_output=True, check=False
        )
        log = re.sub(r"\x1b\[[\d;]*m", "", (done.stdout + done.stderr).decode(errors="replace"))
        if (error := re.search(r"\bERR \w+ *: *([^*\n]*)", log)) or done.returncode:
            cause = error[1] if error else log.strip().rpartition("\n")[2]
            raise ScatterkitError(
                f"it is damaged, and cannot be faceted: {cause.strip() or 'a crash'}"
            )
        if not made.is_file():
            raise ScatterkitError("it holds no surface, or is damaged")
        return Document(made)


def _values(arguments: str) -> list[str]:
    return re.findall(rf"{_TEXT}|[^\s,']+", arguments)


def _with_product_names(text: str) -> str:
    """Open CASCADE passes on only an instance's name, which is mostly a serial number."""
    kinds = r"PRODUCT|PRODUCT_DEFINITION(?:_WITH_\w+|_FORMATION\w*)?"
    entities = {m[1]: (m[2], _values(m[3])) for m in re.finditer(_ENTITY.format(kinds), text)}

    def product(definition: str) -> str:
        try:
            formation = entities[definition][1][2]
            names = entities[entities[formation][1][2]][1][:2]
        except LookupError:
            return ""
        return next((name[1:-1] for name in names[::-1] if name[1:-1].strip()), "")

    def renamed(match: re.Match[str]) -> str:
        if len(values := _values(match[3])) < 5:
            return match[0]
        own = next((value[1:-1] for value in values[2::-1] if value[1:-1].strip()), "")
        values[1:3] = f"'{own}{_BREAK}{product(values[4])}'", "''"
        return f"{match[1]}={match[2]}({','.join(values)});"

    return re.sub(_ENTITY.format("NEXT_ASSEMBLY_USAGE_OCCURRENCE"), renamed, text)


def _units(text: str) -> set[float]:
    """Open CASCADE would guess at a unit that is missing or unknown."""
    lengths = {}
    for number, entity in re.findall(r"(#\d+)\s*=([^;]*(?:\bLENGTH_UNIT\b|\.METRE\.)[^;]*);", text):
        if named := re.search(r"CONVERSION_BASED_UNIT\s*\(\s*'(\w*)", entity):
            lengths[number] = _NAMED.get(named[1], math.nan)  # which it converts by its factor
        elif metric := re.search(r"SI_UNIT\s*\((?:\s*\*\s*,)?\s*([$.\w]+)", entity):
            if metric[1] not in _PREFIXES:
                raise unknown("prefix of a unit", metric[1], _PREFIXES)
            lengths[number] = _PREFIXES[metric[1]]
    contexts = re.findall(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(([^)]*)", text)
    used = lengths.keys() & set(re.findall(r"#\d+", " ".join(contexts)))
    if not used:
        raise ScatterkitError("it declares no unit of length; export it again")
    return {lengths[number] for number in used}
