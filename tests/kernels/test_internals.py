"""What is assumed of numba's internals, and what happens when one of them is gone."""

import importlib.util
import itertools
import logging
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import caching, cpu, dispatcher

from scatterkit.kernels import _fingerprint, _internals

SOURCE = """
from scatterkit.kernels import inline, kernel

@inline
def times(x, factor):
    return {scale} * factor * x

@kernel
def total(values):
    return times(values[0], 1) + times(values[1], 2)
"""
_numbers = itertools.count()


@pytest.fixture
def edition(tmp_path, monkeypatch):
    """Import a plugin's kernels as a new process would, after an edit to the inlined one."""
    name = f"kernels_{next(_numbers)}"
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edition(scale):
        (path := tmp_path / f"{name}.py").write_text(SOURCE.format(scale=scale))
        for cached in (_fingerprint.fingerprint, _fingerprint._read, _internals._do_without):
            cached.cache_clear()
        module = importlib.util.module_from_spec(
            spec := importlib.util.spec_from_file_location(name, path)
        )
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        assert module.total(np.ones(2)) == 3 * scale
        return module

    return edition


def test_each_internal_does_what_it_is_used_for(edition, caplog):
    with caplog.at_level(logging.INFO, "scatterkit.compiling"):
        module = edition(1)
    assert caplog.records
    assert len(module.times.signatures) == 1
    [code] = module.times.inspect_llvm().values()
    assert "alwaysinline" in code
    assert "cfunc" not in code
    assert "cpython" not in code
    [compiled] = module.total.overloads.values()
    assert not compiled.target_context.enable_nrt
    assert edition(1).total.stats.cache_hits


def test_a_cache_that_cannot_be_stamped_is_not_used(edition, monkeypatch):
    build = caching.IndexDataCacheFile.__init__

    def renamed(self, *given, **named):
        build(self, *given, **named)
        self._stamp = vars(self).pop("_source_stamp")

    monkeypatch.setattr(caching.IndexDataCacheFile, "__init__", renamed)
    with pytest.warns(RuntimeWarning, match="compiled anew"):
        assert edition(1).total.stats.cache_path is None


def test_an_option_that_is_gone_is_left_out(edition, monkeypatch):
    monkeypatch.setattr(cpu, "CPUTargetOptions", type("Fewer", (), {"no_cpython_wrapper": None}))
    with pytest.warns(RuntimeWarning, match="the option forceinline"):
        assert "forceinline" not in edition(1).times.targetoptions


def test_a_callee_without_its_template_is_left_alone():
    assert hasattr(dispatcher.Dispatcher, "get_call_template")
    with pytest.warns(RuntimeWarning, match="compiling takes longer"):
        _internals.ignore_constants(object())


def test_a_full_disk_neither_stops_a_kernel_nor_revives_an_old_one(edition, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    edition(1)
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    edition(2)
    assert not edition(2).total.stats.cache_hits


def test_a_damaged_cache_is_compiled_anew(edition):
    module = edition(1)
    for path in Path(module.total.stats.cache_path).glob(f"{module.__name__}.*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert not edition(1).total.stats.cache_hits
