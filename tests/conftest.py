"""Fixtures for all the tests, and the order in which the test files run."""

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

# Messages of progress, which only a slow machine prints.
_PROGRESS_LINES = re.compile(r"^(Compiling kernels;|\d+% done after).*\n", re.MULTILINE)
_package_numbers = itertools.count()


def _forget_plugins():
    """Clear the registry's caches, so that plugins are discovered again."""
    for cached in (discovery._entry_points, discovery._cached_registry, discovery.origin_of):
        cached.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that installs source text as a plugin, and returns the package's name.

    The package has one module and an entry point, as pip would leave them.
    """

    def install(source):
        name = f"third_party_{next(_package_numbers)}"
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
    """Return a function that runs the command line, and returns its status, output and errors."""

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, out, _PROGRESS_LINES.sub("", err)

    return command


# The order of the test files. The first compiles the kernels of optics. Meanwhile a second worker
# runs files that need few of those, so that it does not compile them too. The long files come next,
# so that the workers finish at about the same time.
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
    """Stop pytest-xdist from reordering the files by their number of tests."""
    config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    """Sort the tests by `_ORDER`."""

    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((i for i, start in enumerate(_ORDER) if name.startswith(start)), len(_ORDER))

    items.sort(key=rank)
    gc.freeze()  # so that the garbage collector does not scan the libraries and the tests each time
