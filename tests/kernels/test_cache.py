"""The disk cache of kernels, tested in new processes on a copy of the package."""

import os
import shutil
import subprocess
import sys

import pytest

from common import ROOT

pytestmark = pytest.mark.slow

PROGRAM = """
import sys, scatterkit.kernels._polygon as p
print(p.polygon_integral([(0, 0), (2, 0), (0, 1)], (0, 0)).real)
print(int("scatterkit.kernels._compiling.whole_program" not in sys.modules))
"""


@pytest.fixture
def run(tmp_path):
    """Return a function that runs PROGRAM on a copy of the package, with a given home folder.

    It returns the triangle's area, and 1 if the kernel came from the cache or else 0.
    """
    ignore = shutil.ignore_patterns("*.nb?")
    shutil.copytree(ROOT / "scatterkit", tmp_path / "scatterkit", ignore=ignore)
    optics = "scatterkit_optics"
    shutil.copytree(ROOT / "plugins" / optics, tmp_path / optics, ignore=ignore)
    shutil.rmtree(tmp_path / "scatterkit" / "kernels" / "__pycache__", ignore_errors=True)

    def run(cache_home):
        env = {**os.environ, "XDG_CACHE_HOME": str(cache_home), "HOME": str(cache_home)}
        env.pop("NUMBA_CACHE_DIR", None)
        output = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=env)
        return [round(float(word), 9) for word in output.split()]

    return run


def test_a_read_only_install_caches_elsewhere_or_not_at_all(run, tmp_path):
    # Permissions do not stop root from writing, but a file in the folder's place does.
    blocker = tmp_path / "scatterkit" / "kernels" / "__pycache__"
    blocker.touch()
    assert run(tmp_path / "home") == [1, 0]
    assert run(tmp_path / "home") == [1, 1]
    assert run(blocker) == [1, 0]


def test_editing_an_inlined_function_drops_the_cache(run, tmp_path):
    assert run(tmp_path) == [1, 0]
    source = tmp_path / "scatterkit" / "kernels" / "_phasor.py"
    source.write_text(source.read_text().replace("return 1.0 - 2.0", "return 3.0 - 2.0"))
    assert run(tmp_path) == [3, 0]


def test_a_stale_cache_that_names_a_type_which_has_gone_is_compiled_anew(run, tmp_path):
    assert run(tmp_path) == [1, 0]
    kernels = tmp_path / "scatterkit" / "kernels"
    (cached,) = kernels.glob("__pycache__/*._sum_fan-*.nbc")
    cached.write_bytes(cached.read_bytes().replace(b"numba.core.types", b"numba.gone.types"))
    with (kernels / "_phasor.py").open("a") as source:
        source.write("# a later release\n")
    assert run(tmp_path) == [1, 0]
    assert run(tmp_path) == [1, 1]


@pytest.mark.usefixtures("run")
@pytest.mark.parametrize(
    ("module", "kernel", "imported", "old", "new"),
    [
        ("beams.tracer", "_trace", "patches/table.py", "LOOK_END = 1", "LOOK_END = 5"),
        ("faces", "radiate_faces", "patches/landing.py", "np.sqrt(np.pi)", "np.pi"),
        ("faces", "radiate_faces", "../scatterkit/kernels/_phasor.py", "0.5 / np.pi", "1 / np.pi"),
    ],
)
def test_editing_an_imported_record_or_constant_changes_the_stamp_of_the_cache(
    tmp_path, module, kernel, imported, old, new
):
    program = f"from scatterkit_optics.{module} import {kernel} as k\nprint(k.disk_cache._stamp)"
    before = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    source = tmp_path / "scatterkit_optics" / imported
    source.write_text(source.read_text().replace(old, new))
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path) != before
