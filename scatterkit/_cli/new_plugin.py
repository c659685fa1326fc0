"""`scatterkit new-plugin`."""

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

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "readme": "README.md",
    "${route}/scene.toml": "scene.toml",
    "${route}/module": "${module}.py",
    "${route}/test": "tests/test_${kind}.py",
}
_ROUTES = {  # each with one of its template's parameters, for the README
    "formula": "`radius` = `1 mm`",
    "plates": "`width` = `20 cm`",
    "surface": "`width` = `30 cm`",
    "composite": "`radius` = `5 cm`",
}


def _write_package(folder: Path, words: dict[str, str]) -> None:
    (folder / "tests").mkdir(parents=True)
    for pair in _FILES.items():
        source, target = (Template(name).substitute(words) for name in pair)
        text = (resources.files(__package__) / "template" / f"{source}.txt").read_text("utf-8")
        (folder / target).write_text(Template(text).substitute(words), encoding="utf-8")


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
    title, module = kind.title().replace("_", ""), f"scatterkit_{kind}"
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", kind) or keyword.iskeyword(title):
        raise ScatterkitError(
            f"{brief(name)} is no name for a kind: use letters, digits and _, as thin_wire"
        )
    if kind in (*registry().kinds, "ignore", "radar") or importlib.util.find_spec(module):
        raise ScatterkitError(f"the name {kind!r} is taken; choose another")
    folder = folder or Path(name)
    words = {"kind": kind, "title": title, "module": module, "package": module.replace("_", "-")}
    words |= {"route": route, "example": _ROUTES[route]}
    with writing(folder):
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise ScatterkitError(f"{folder} already exists, and is left as it is")
        with tempfile.TemporaryDirectory(dir=folder.resolve().parent) as scratch:
            _write_package(draft := Path(scratch, "package"), words)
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
