"""The command ``scatterkit new-plugin``, which writes a plugin package from a template.

The folder ``template`` holds the files that all packages share, and a subfolder for each choice of
--from. Their names and their text contain the placeholders of `string.Template`.
"""

import importlib.util
import keyword
import re
import shlex
import tempfile
from importlib import resources
from pathlib import Path
from string import Template

import click

from .._errors import ScatterkitError, brief
from .._registry.discovery import registry
from ..files._atomic import writing
from .options import PATH

# Each template, without its ".txt", and the file of the new package that is made from it.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "readme": "README.md",
    "${route}/scene.toml": "scene.toml",
    "${route}/module": "${module}.py",
    "${route}/test": "tests/test_${kind}.py",
}
# The choices of --from, each with a parameter of its template as an example for the README.
_ROUTES = {
    "formula": "`radius` = `1 mm`",
    "plates": "`width` = `20 cm`",
    "surface": "`width` = `30 cm`",
    "composite": "`radius` = `5 cm`",
}


def _write_package(folder: Path, placeholders: dict[str, str]) -> None:
    """Write a new package into ``folder``, filling in the templates' placeholders."""
    (folder / "tests").mkdir(parents=True)
    for source_pattern, target_pattern in _FILES.items():
        source = Template(source_pattern).substitute(placeholders)
        target = Template(target_pattern).substitute(placeholders)
        text = (resources.files(__package__) / "template" / f"{source}.txt").read_text("utf-8")
        (folder / target).write_text(Template(text).substitute(placeholders), encoding="utf-8")


@click.command("new-plugin")
@click.argument("name")
@click.option("-o", "--folder", type=PATH, help="Where to write it. By default, a folder NAME.")
@click.option(
    "--from",
    "route",
    type=click.Choice(list(_ROUTES), case_sensitive=False),
    default="formula",
    show_default=True,
    help="What the kind is made from: a formula of its own, flat plates, a surface or other kinds.",
)
def new_plugin(name: str, folder: Path | None, route: str) -> None:
    """Write a package with a new kind of target, its tests and a scene, ready to install."""
    kind = re.sub(r"^scatterkit_", "", name.casefold().replace("-", "_"))
    class_name = kind.title().replace("_", "")
    module = f"scatterkit_{kind}"
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", kind) or keyword.iskeyword(class_name):
        raise ScatterkitError(
            f"{brief(name)} is no name for a kind: use letters, digits and _, as thin_wire"
        )
    # A mesh file uses scatterer = "ignore" to drop an object, and "radar" would give the package
    # the name of scatterkit's own, scatterkit-radar.
    if kind in (*registry().kinds, "ignore", "radar") or importlib.util.find_spec(module):
        raise ScatterkitError(f"the name {kind!r} is taken; choose another")
    folder = folder or Path(name)
    placeholders = {
        "kind": kind,
        "title": class_name,
        "module": module,
        "package": module.replace("_", "-"),
        "route": route,
        "example": _ROUTES[route],
    }
    with writing(folder):
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise ScatterkitError(f"{folder} already exists, and is left as it is")
        with tempfile.TemporaryDirectory(dir=folder.resolve().parent) as scratch:
            # Write a draft first, so that a failure leaves no half-written package.
            draft = Path(scratch, "package")
            _write_package(draft, placeholders)
            folder.mkdir(exist_ok=True)
            for entry in list(draft.iterdir()):
                entry.rename(folder / entry.name)
    click.echo(f"Wrote {folder}, with the kind {kind!r}. Next:")
    for step in (
        f"cd {shlex.quote(str(folder))}",
        'pip install -e ".[test]"',
        "pytest",
        "scatterkit run scene.toml --plot pattern.png",
    ):
        click.echo(f"  {step}")
