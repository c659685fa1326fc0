"""Every example in the README and docs/ runs, in order, in a folder with a copy of scenes/.

A TOML or CSV block that starts with the comment "# name.ext" is saved under that name. A text block
is part of what the last command printed. A command warns if, and only if, it ends in "# warns".
With UPDATE_FIGURES=1, as in `make figures`, the pictures that a page shows are copied to
docs/figures.
"""

import os
import re
import runpy
import shlex
import shutil
import sys
import tomllib
import types

import matplotlib.pyplot as plt
import pytest

from common import ROOT, SCENES
from scatterkit._registry.discovery import registry

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PIP_INSTALL = re.compile(r'pip install -e "?(?:\./)?(\w+)(?:\[\w+\])?"?')  # NAME or "./NAME[extra]"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    """Return a page's text without its code blocks."""
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """Return the anchors by which links can refer to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.casefold()).replace(" ", "-") for heading in headings}


def source_of_plugin(folder):
    """Return the source of the one module that a plugin's entry point names."""
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [module] = project["entry-points"]["scatterkit"].values()
    return (folder / f"{module}.py").read_text(encoding="utf-8")


@each_page
def test_examples_run(page, tmp_path, monkeypatch, command, install):
    shutil.copytree(SCENES, tmp_path / "scenes")
    monkeypatch.chdir(tmp_path)
    module, printed = types.ModuleType("example"), ""
    monkeypatch.setitem(sys.modules, "example", module)
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := re.match(r"# (\S+\.(toml|csv))\n", text):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), vars(module))
        elif language == "text":
            assert text in printed
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("scatterkit "):
                    status, printed, err = command(*shlex.split(line, comments=True)[1:])
                    assert status == 0, err
                    assert ("warning:" in err) == line.endswith("# warns"), (line, err)
                elif folder := PIP_INSTALL.fullmatch(line):
                    install(source_of_plugin(tmp_path / folder[1]))
    plt.close("all")
    if os.environ.get("UPDATE_FIGURES"):
        for picture in tmp_path.glob("*.png"):
            if f"figures/{picture.name}" in prose(page):
                shutil.copy(picture, DOCS / "figures")


@each_page
def test_every_link_leads_to_an_existing_file_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_figure_is_shown():
    text = "".join(map(prose, PAGES))
    assert [f.name for f in (DOCS / "figures").iterdir() if f"figures/{f.name}" not in text] == []


def test_the_page_of_kinds_is_current():
    script = runpy.run_path(str(DOCS / "kinds.py"))
    built_in = {name for name, claim in registry().kinds.items() if "radar" in claim.origin.package}
    assert set(script["EXAMPLES"]) == built_in
    assert script["page"]() == (DOCS / "kinds.md").read_text(encoding="utf-8")
