"""What is assumed of numba, what happens when that is gone, and what a plugin's kernels may do."""

import importlib.util
import itertools
import os
import sys
import types
from functools import cache
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching

from scatterkit.kernels._compiling import ahead, fingerprint, functions, options
from scatterkit.kernels._compiling import whole_program as whole

SOURCE = """
import numba, numpy as np
from scatterkit.kernels import inline, kernel, phasor

@inline
def times(x, factor):
    return {scale} * factor * x

@kernel
def total(values):
    return times(values[0], 1) + times(values[1], factor=2)
"""
_numbers = itertools.count()


@pytest.fixture
def edition(tmp_path, monkeypatch, caplog):
    """Import a plugin's kernels as a new process would, after an edit to the inlined one."""
    name = f"kernels_{next(_numbers)}"
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    caplog.set_level("INFO", "scatterkit.compiling")

    def edition(scale, more=""):
        (path := tmp_path / f"{name}.py").write_text(SOURCE.format(scale=scale) + more)
        for cached in (fingerprint.fingerprint, fingerprint._read, options.do_without):
            cached.cache_clear()
        module = importlib.util.module_from_spec(
            spec := importlib.util.spec_from_file_location(name, path)
        )
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        return module

    return edition


@pytest.fixture
def compiles(edition, caplog):
    def compiles(scale):
        caplog.clear()
        assert edition(scale).total(np.ones(2)) == 3 * scale
        return bool(caplog.records)

    return compiles


def stored(module):
    return module.total.store.path((numba.float64[::1],), module.total.targetctx)


def test_a_kernel_is_one_function_that_counts_no_references(edition):
    module = edition(1)
    assert module.total(np.ones(2)) == 3
    [compiled] = module.total.overloads.values()
    assert not compiled.target_context.enable_nrt
    assert not [f for f in compiled.library.get_defined_functions() if "5times" in f.name]


def test_a_kernel_is_compiled_again_only_after_an_edit(compiles):
    assert [compiles(scale) for scale in (1, 1, 2, 2)] == [True, False, True, False]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("@numba.njit\ndef f(x): return phasor(x / 8)[1] + times(x, 1)", 3),
        ("@kernel\ndef f(x):\n    def twice(y): return 2 * y\n    return twice(x)", 4),
        ("@inline\ndef g(x, y=5): return x * y\n@kernel\ndef f(x): return g(x)", 10),
        (
            "@inline\ndef g(n): return 1 if n < 1 else 3*g(n-1)\n@kernel\ndef f(x): return g(x)",
            9,
        ),
        ("@kernel\ndef g(x): return x + 1\n@kernel\ndef f(x): return g(x) * g(1.5)", 7.5),
        ("@inline\ndef g(x):\n    print(x)\n    return x\n@kernel\ndef f(x): return g(x)", 2),
        ("@kernel\ndef g(r): return r[0]['a']\nf = lambda x: g(np.full(1, x, [('a', 'f8')]))", 2),
    ],
    ids=["from numba", "closure", "default", "recursion", "nested kernels", "print", "field"],
)
def test_what_a_plugin_may_write(edition, source, expected):
    for _ in ("compiled", "loaded"):
        assert edition(1, source).f(2) == pytest.approx(expected)


def test_an_error_in_a_callee_reaches_python(edition):
    source = "@inline\ndef g(x):\n    if x: raise ValueError('odd')\n@kernel\ndef f(x): g(x)"
    with pytest.raises(ValueError, match="odd"):
        edition(1, source).f(1)


def test_numbas_own_compiler_serves_if_its_parts_have_changed(compiles, monkeypatch):
    monkeypatch.setattr(whole, "cgutils", None)
    monkeypatch.setattr(functions, "_compiler", cache(functions._compiler.__wrapped__))
    with pytest.warns(RuntimeWarning, match="more slowly"):
        assert compiles(1)
    assert not compiles(1)


def test_a_cache_that_has_changed_is_not_used(compiles, monkeypatch):
    monkeypatch.delattr(caching.CacheImpl, "locator")
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="compiled anew"):
            assert compiles(1)


def test_a_full_disk_neither_stops_a_kernel_nor_revives_an_old_one(compiles, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    compiles(1)
    monkeypatch.setattr(Path, "write_bytes", full)
    assert compiles(2)
    assert compiles(2)


def test_a_damaged_cache_is_compiled_anew(edition, compiles):
    compiles(1)
    path = stored(edition(1))
    path.write_bytes(path.read_bytes()[:200])
    assert compiles(1)
    assert not compiles(1)


@pytest.mark.parametrize("succeeds", [True, False])
def test_another_process_compiles_ahead_or_this_one_does(edition, caplog, monkeypatch, succeeds):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    module = edition(1, f"import os\nassert {succeeds} or os.getpid() == {os.getpid()}")
    ahead.compile_ahead(module.total, lambda: [np.ones(1)])
    assert module.total(np.ones(2)) == 3
    assert not ahead.is_compiling(module.total)
    assert caplog.messages == ["compiling total in another process"] + ["compiling total"] * (
        not succeeds
    )


@pytest.mark.parametrize(
    ("other", "use"),
    [
        ("GAIN = {}", "x * other.GAIN"),
        ("GAIN = {}", "x * GAIN"),
        ("GAIN = np.full(3, {})", "x * GAIN[1]"),
        ("GAIN = (1, ({}, 5))", "x * other.GAIN[1][0]"),
        ("G = {}\n@numba.njit\ndef GAIN(x): return G * x", "other.GAIN(x)"),
        ("G = {}\n@numba.vectorize(['i8(i8)'])\ndef GAIN(x): return G * x", "GAIN(x)"),
        ("import enum\nclass GAIN(enum.IntEnum): A = {}", "x * GAIN.A.value"),
        ("GAIN = np.minimum if {} == 1 else np.maximum", "x * GAIN(1, 3)"),
        ("GAIN = 0\ndef __getattr__(n): return {} if n == 'G' else np.nan.G", "x * other.G"),
        (
            "from collections import namedtuple as n\n"
            "GAIN = n('T', 'a b' if {} == 1 else 'b a')(1, 3)",
            "x * GAIN.a",
        ),
    ],
)
def test_a_constant_from_elsewhere_is_never_stale(edition, monkeypatch, other, use):
    for value in (1, 3):
        module = types.ModuleType("other")
        exec("import numba, numpy as np\n" + other.format(value), vars(module))
        monkeypatch.setitem(sys.modules, "other", module)
        source = f"import other\nfrom other import GAIN\n@kernel\ndef f(x): return {use}"
        assert edition(1, source).f(2) == 2 * value


def test_the_other_process_ends_when_its_pipe_closes(edition, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    module = edition(1, f"import os, time\ntime.sleep(99 * (os.getpid() != {os.getpid()}))")
    ahead.compile_ahead(module.total, lambda: [np.ones(1)])
    child = ahead._children[module.total]
    child.stdin.close()
    assert child.wait(60) == 1
