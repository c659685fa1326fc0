"""Every example in the README and docs/ runs, in order, in a folder with a copy of scenes/.

A TOML or CSV block that starts with the comment "# name.ext" is saved under that name. With
UPDATE_FIGURES=1, as in `make figures`, the pictures that a page shows are copied to docs/figures.
"""

import os
import re
import runpy
import shlex
import shutil
import sys
import types

import matplotlib.pyplot as plt
import pytest

from common import ROOT, SCENES
from scatterkit._registry.discovery import registry

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.filterwarnings("ignore:.*false spike")  # which the chamber page sets out to show
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, command):
    shutil.copytree(SCENES, tmp_path / "scenes")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := re.match(r"# (\S+\.(toml|csv))\n", text):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), vars(module))
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("scatterkit "):
                    status, _, err = command(*shlex.split(line, comments=True)[1:])
                    assert status == 0, err
    plt.close("all")
    if os.environ.get("UPDATE_FIGURES"):
        for picture in tmp_path.glob("*.png"):
            if f"figures/{picture.name}" in page.read_text(encoding="utf-8"):
                shutil.copy(picture, ROOT / "docs" / "figures")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_page_of_kinds_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "kinds.py"))
    built_in = {name for name, claim in registry().kinds.items() if "radar" in claim.origin.package}
    assert set(script["EXAMPLES"]) == built_in
    assert script["page"]() == (ROOT / "docs" / "kinds.md").read_text(encoding="utf-8")
