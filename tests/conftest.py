import gc
import itertools
import os
import re
import sys
import textwrap

import pytest
from hypothesis import settings

from scatterkit._cli.main import main
from scatterkit._registry import discovery

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

_CHATTER = re.compile(r"^(Compiling kernels;|\d+% done after).*\n", re.MULTILINE)  # on slow hosts
_numbers = itertools.count()


def _forget_plugins():
    for cached in (discovery._entry_points, discovery._cached_registry, discovery.origin_of):
        cached.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a one-module package with an entry point, as pip would; returns its name."""

    def install(source):
        name = f"third_party_{next(_numbers)}"
        info = tmp_path / name / f"{name}-1.2.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[scatterkit]\n{name} = {name}\n")
        header = "import attrs, click, numpy as np, scatterkit as sk\n"
        (info.parent / f"{name}.py").write_text(header + textwrap.dedent(source))
        monkeypatch.setattr(sys, "path", [str(info.parent), *sys.path])
        _forget_plugins()
        return name

    yield install
    _forget_plugins()


@pytest.fixture
def command(capsys):
    """Run the command line; returns its status, output and errors."""

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, out, _CHATTER.sub("", err)

    return command


# The first file compiles the optics. Meanwhile a second worker runs what needs little of it, and
# does not compile it too. Then come the long files, so that the workers end together.
_ORDER = ("test_conformance", "fullwave/test_solutions", "model/", "kernels/", "chamber/", "files/")
_ORDER += (
    "cli/test_o",
    "cli/test_m",
    "test_docs",
    "generated/",
    "optics/",
    "geometry/",
    "fullwave/",
)


def pytest_configure(config):
    config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((i for i, start in enumerate(_ORDER) if name.startswith(start)), len(_ORDER))

    items.sort(key=rank)
    gc.freeze()  # or every full collection searches the libraries and the tests again
