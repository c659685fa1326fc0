"""The kernel compiler and its cache: what a plugin may write, and what happens if numba changes."""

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

from scatterkit.kernels._compiling import ahead, fingerprint, functions, options, whole_program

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
_module_numbers = itertools.count()


@pytest.fixture
def import_plugin(tmp_path, monkeypatch, caplog):
    """Return a function that writes a plugin's module, and imports it as a new process would.

    Its ``scale`` is a constant in the inlined function, and ``more`` is source text to append.
    """
    name = f"kernels_{next(_module_numbers)}"
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    caplog.set_level("INFO", "scatterkit.compiling")

    def import_plugin(scale, more=""):
        path = tmp_path / f"{name}.py"
        path.write_text(SOURCE.format(scale=scale) + more)
        for cached in (fingerprint.source_hash, fingerprint._scan, options.warn_numba_changed):
            cached.cache_clear()
        spec = importlib.util.spec_from_file_location(name, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        return module

    return import_plugin


@pytest.fixture
def compiles(import_plugin, caplog):
    """Return a function that runs the plugin's kernel, and says if it had to be compiled."""

    def compiles(scale):
        caplog.clear()
        assert import_plugin(scale).total(np.ones(2)) == 3 * scale
        return bool(caplog.records)

    return compiles


def cache_path(module):
    return module.total.disk_cache.path((numba.float64[::1],), module.total.targetctx)


def test_a_kernel_inlines_its_callees_and_has_no_reference_counting(import_plugin):
    module = import_plugin(1)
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
def test_language_features_work_both_compiled_and_loaded_from_the_cache(
    import_plugin, source, expected
):
    for _ in ("compiled", "loaded"):
        assert import_plugin(1, source).f(2) == pytest.approx(expected)


def test_an_error_in_a_callee_reaches_python(import_plugin):
    source = "@inline\ndef g(x):\n    if x: raise ValueError('odd')\n@kernel\ndef f(x): g(x)"
    with pytest.raises(ValueError, match="odd"):
        import_plugin(1, source).f(1)


def test_numbas_own_compiler_is_used_if_its_internals_have_changed(compiles, monkeypatch):
    monkeypatch.setattr(whole_program, "cgutils", None)
    monkeypatch.setattr(functions, "_fast_compiler", cache(functions._fast_compiler.__wrapped__))
    with pytest.warns(RuntimeWarning, match="more slowly"):
        assert compiles(1)
    assert not compiles(1)


def test_nothing_is_cached_if_numbas_cache_internals_have_changed(compiles, monkeypatch):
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


def test_a_damaged_cache_is_compiled_anew(import_plugin, compiles):
    compiles(1)
    path = cache_path(import_plugin(1))
    path.write_bytes(path.read_bytes()[:200])
    assert compiles(1)
    assert not compiles(1)


@pytest.mark.parametrize("succeeds", [True, False])
def test_another_process_compiles_ahead_or_this_one_does(
    import_plugin, caplog, monkeypatch, succeeds
):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    module = import_plugin(1, f"import os\nassert {succeeds} or os.getpid() == {os.getpid()}")
    ahead.compile_ahead(module.total, lambda: [np.ones(1)])
    assert module.total(np.ones(2)) == 3
    assert not ahead.is_compiling(module.total)
    expected = ["compiling total in another process"]
    if not succeeds:
        expected.append("compiling total")
    assert caplog.messages == expected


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
def test_changing_a_constant_of_another_module_recompiles_the_kernel(
    import_plugin, monkeypatch, other, use
):
    for value in (1, 3):
        module = types.ModuleType("other")
        exec("import numba, numpy as np\n" + other.format(value), vars(module))
        monkeypatch.setitem(sys.modules, "other", module)
        source = f"import other\nfrom other import GAIN\n@kernel\ndef f(x): return {use}"
        assert import_plugin(1, source).f(2) == 2 * value


def test_the_other_process_ends_when_its_pipe_closes(import_plugin, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    module = import_plugin(1, f"import os, time\ntime.sleep(99 * (os.getpid() != {os.getpid()}))")
    ahead.compile_ahead(module.total, lambda: [np.ones(1)])
    child = ahead._children[module.total]
    child.stdin.close()
    assert child.wait(60) == 1
