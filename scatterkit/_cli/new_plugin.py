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
    "scene.toml": "scene.toml",
    "module": "${module}.py",
    "test": "tests/test_${kind}.py",
}


@click.command("new-plugin")
@click.argument("name")
@click.option("-o", "--folder", type=PATH, help="Where to write it. By default, a folder NAME.")
def new_plugin(name: str, folder: Path | None) -> None:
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
    with writing(folder):
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise ScatterkitError(f"{folder} already exists, and is left as it is")
        with tempfile.TemporaryDirectory(dir=folder.resolve().parent) as scratch:
            draft = Path(scratch, "package")
            (draft / "tests").mkdir(parents=True)
            for source, target in _FILES.items():
                text = (
                    resources.files(__package__)
                    .joinpath("template", f"{source}.txt")
                    .read_text("utf-8")
                )
                path = draft / Template(target).substitute(words)
                path.write_text(Template(text).substitute(words), encoding="utf-8")
            folder.mkdir(exist_ok=True)
            for entry in list(draft.iterdir()):
                entry.rename(folder / entry.name)
    click.echo(f"Wrote {folder}, with the kind {kind!r}. Next:")
    for step in (
        f"cd {shlex.quote(str(folder))}",
        "pip install -e .",
        "pytest",
        "scatterkit run scene.toml --plot pattern.png",
    ):
        click.echo(f"  {step}")
