"""Reading STEP (ISO 10303-21) CAD files, whose curved faces Open CASCADE turns into triangles.

The package cascadio converts the file to GLB, which is then read as any other. It runs in a process
of its own, because Open CASCADE reports a damaged file only by printing, or crashes.

A STEP file is a list of entities of the form ``#12 = TYPE(argument, ...);``. Only those for units,
product names and shells are inspected here.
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
from .gltf import read_node_tree
from .gltf_data import GltfDocument
from .nodes import MAX_FILE_BYTES, Node

STEP_SUFFIXES = (".step", ".stp")
"""The extensions of STEP files."""

# The tolerances are in millimetres and radians. Without merging, each CAD face is one primitive, so
# that they can be counted. trimesh is blocked because cascadio would spend a second on loading it.
_CONVERSION_SCRIPT = (
    "import sys; sys.modules['trimesh'] = None; import cascadio; "
    "cascadio.step_to_glb(*sys.argv[1:], tol_linear=0.05, tol_angular=0.1, merge_primitives=False)"
)

# A quoted string, within which a quote is written twice.
_STRING = r"'(?:[^']|'')*'"
# The pattern of an entity, with {} for its type. Its groups are the id, the type and the arguments.
_ENTITY = r"(#\d+)\s*=\s*({})\s*\(((?:" + _STRING + r"|[^';])*)\)\s*;"
# A reference to another STEP file. Its group is that file's name.
_EXTERNAL_FILE = r"(?i)(?:DOCUMENT_FILE|IDENTIFICATION_ASSIGNMENT)\s*\(\s*'([^']*\.ste?p)'"

_NAME_SEPARATOR = "<|>"  # between the names of an instance and of its product
# The names that CAD programs make up for instances, which tell the user nothing.
_GENERATED_NAME = re.compile(r"\s*|NAUO\d*|=>.*|\d+|NONE|Next assembly relationship", re.IGNORECASE)

# The metres in each unit of length. "$" stands for no prefix.
_SI_PREFIXES = {
    "$": 1.0,
    ".MILLI.": 1e-3,
    ".CENTI.": 1e-2,
    ".MICRO.": 1e-6,
    ".KILO.": 1e3,
    ".DECI.": 0.1,
    ".NANO.": 1e-9,
}
_UNITS = {"INCH": 0.0254, "FOOT": 0.3048, "MILLIMETRE": 1e-3, "CENTIMETRE": 1e-2, "METRE": 1.0}


def read_step(path: Path) -> tuple[Node, set[float]]:
    """Return a STEP file's root node, in metres, and each unit that it declares, in metres."""
    if importlib.util.find_spec("cascadio") is None:
        raise needs_extra("STEP", "step")
    text = _without_comments(decode(read_bytes(path, MAX_FILE_BYTES), path))
    if not re.search(r"(?i)END-ISO-10303-21\s*;", text):
        raise ScatterkitError("it is cut short, or is no STEP file")
    if external := re.search(_EXTERNAL_FILE, text):
        raise ScatterkitError(
            f"a part lies in another file, {brief(external[1])}; export them as one"
        )
    units = _length_units(text.upper())
    document = _convert_to_gltf(_with_product_names(text))
    _warn_of_lost_faces(text, document, path)
    root = read_node_tree(document)
    for node in root.walk():
        instance, _, product = (node.name or "").partition(_NAME_SEPARATOR)
        if product and _GENERATED_NAME.fullmatch(instance):
            node.name = product
        else:
            node.name = instance or None
        node.aliases = tuple(filter(None, (instance, product, node.mesh_name)))
        node.is_assembly = True
    return root, units


def _without_comments(text: str) -> str:
    """Remove the /* comments */ of a STEP file, but not what looks like one inside a string."""
    return re.sub(rf"(?s)({_STRING})|/\*.*?\*/", lambda match: match[1] or "", text)


def _convert_to_gltf(text: str) -> GltfDocument:
    """Triangulate the text of a STEP file in a subprocess, and return the result as glTF."""
    with tempfile.TemporaryDirectory() as folder:
        step_file = Path(folder, "in.step")
        glb_file = Path(folder, "out.glb")
        step_file.write_text(text, encoding="utf-8")
        command = [sys.executable, "-P", "-c", _CONVERSION_SCRIPT, str(step_file), str(glb_file)]
        process = subprocess.run(command, capture_output=True, check=False)
        output = (process.stdout + process.stderr).decode(errors="replace")
        log = re.sub(r"\x1b\[[\d;]*m", "", output)  # without the terminal's colour codes
        error = re.search(r"\bERR \w+ *: *([^*\n]*)", log)
        if error or process.returncode:
            last_line = log.strip().rpartition("\n")[2]
            cause = error[1] if error else last_line
            raise ScatterkitError(
                f"it is damaged, and cannot be faceted: {cause.strip() or 'a crash'}"
            )
        if not glb_file.is_file():
            raise ScatterkitError("it holds no surface, or is damaged")
        return GltfDocument(glb_file)


def _warn_of_lost_faces(text: str, document: GltfDocument, path: Path) -> None:
    """Warn if the converted document has fewer CAD faces than the shells in the STEP text list."""
    faceted = {
        primitive["attributes"]["POSITION"]
        for mesh in document.json.get("meshes", [])
        for primitive in mesh["primitives"]
    }
    face_lists = re.findall(rf"(?i)(?:OPEN|CLOSED)_SHELL\s*\(\s*{_STRING}\s*,\s*\(([^)]*)", text)
    listed = _entity_ids(face_lists)
    if len(faceted) < len(listed):
        warn_input(f"{path} has {len(listed):,} faces, but only {len(faceted):,} could be faceted")


def _entity_ids(texts: list[str]) -> set[str]:
    """Return the ids, such as "#12", to which some pieces of STEP text refer."""
    return set(re.findall(r"#\d+", " ".join(texts)))


def _split_arguments(arguments: str) -> list[str]:
    """Split an entity's arguments at their commas. Strings stay whole and keep their quotes."""
    return re.findall(rf"{_STRING}|[^\s,']+", arguments)


def _last_nonblank(strings: list[str]) -> str:
    """Return the last of some quoted strings that is not blank, without its quotes, or else ""."""
    contents = (string[1:-1] for string in reversed(strings))
    return next((content for content in contents if content.strip()), "")


def _with_product_names(text: str) -> str:
    """Return STEP text in which each instance in an assembly is renamed "instance<|>product".

    Open CASCADE passes on only an instance's name, which is mostly a serial number. This carries
    the product's name through the conversion too, and `read_step` splits the two again.
    """
    product_types = r"PRODUCT|PRODUCT_DEFINITION(?:_WITH_\w+|_FORMATION\w*)?"
    arguments_by_id = {
        entity[1]: _split_arguments(entity[3])
        for entity in re.finditer(_ENTITY.format(product_types), text)
    }

    def product_name(definition_id: str) -> str:
        # The third argument leads from a definition to its formation, and from that to the product.
        try:
            formation_id = arguments_by_id[definition_id][2]
            product_id = arguments_by_id[formation_id][2]
            return _last_nonblank(arguments_by_id[product_id][:2])  # its identifier and its name
        except LookupError:
            return ""

    def rename(instance: re.Match[str]) -> str:
        # The arguments are: identifier, name, description, assembly, and component's definition.
        arguments = _split_arguments(instance[3])
        if len(arguments) < 5:
            return instance[0]
        instance_name = _last_nonblank(arguments[:3])
        arguments[1] = f"'{instance_name}{_NAME_SEPARATOR}{product_name(arguments[4])}'"
        arguments[2] = "''"
        return f"{instance[1]}={instance[2]}({','.join(arguments)});"

    return re.sub(_ENTITY.format("NEXT_ASSEMBLY_USAGE_OCCURRENCE"), rename, text)


def _length_units(text: str) -> set[float]:
    """Return the units of length, in metres, that the upper-case text of a STEP file uses.

    A missing unit or an unknown SI prefix is refused here, because Open CASCADE would guess at it.
    A unit with an unknown name gives NaN, and Open CASCADE converts it by its stated factor.
    """
    lengths = {}
    unit_entity = r"(#\d+)\s*=([^;]*(?:\bLENGTH_UNIT\b|\.METRE\.)[^;]*);"
    for entity_id, definition in re.findall(unit_entity, text):
        if named := re.search(r"CONVERSION_BASED_UNIT\s*\(\s*'(\w*)", definition):
            lengths[entity_id] = _UNITS.get(named[1], math.nan)
        elif metric := re.search(r"SI_UNIT\s*\((?:\s*\*\s*,)?\s*([$.\w]+)", definition):
            prefix = metric[1]
            if prefix not in _SI_PREFIXES:
                raise unknown("prefix of a unit", prefix, _SI_PREFIXES)
            lengths[entity_id] = _SI_PREFIXES[prefix]
    contexts = re.findall(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(([^)]*)", text)
    used = lengths.keys() & _entity_ids(contexts)
    if not used:
        raise ScatterkitError("it declares no unit of length; export it again")
    return {lengths[entity_id] for entity_id in used}
