"""The commands that write files to start from: `new-plugin` and `examples`."""

import runpy
import sys
import tomllib

import pytest

import scatterkit as sk


@pytest.mark.parametrize(
    ("route", "base"),
    [
        ((), sk.Scatterer),
        (("--from", "plates"), sk.PlateTarget),
        (("--from", "surface"), sk.SurfaceTarget),
        (("--from", "composite"), sk.Composite),
    ],
)
def test_a_template_passes_its_own_tests(command, install, tmp_path, monkeypatch, route, base):
    monkeypatch.chdir(tmp_path)
    assert command("new-plugin", "Thin-Wire", *route)[0] == 0
    folder = tmp_path / "Thin-Wire"
    monkeypatch.syspath_prepend(folder)
    install("from scatterkit_thin_wire import scatterkit_scatterers")
    try:
        tests = runpy.run_path(str(folder / "tests" / "test_thin_wire.py"))
        assert tests["ThinWire"].__bases__ == (base,)
        suite = tests.pop("test_conformance")
        [cases] = suite.pytestmark
        for case in cases.args[1]:
            suite(*case.values)
        [known_value] = (test for name, test in tests.items() if name.startswith("test_"))
        known_value()
        status, _, err = command("run", folder / "scene.toml")
        assert (status, err) == (0, "")
    finally:
        sys.modules.pop("scatterkit_thin_wire", None)


def test_the_entry_point_names_the_module(command, tmp_path):
    assert command("new-plugin", "Thin-Wire", "-o", tmp_path / "p")[0] == 0
    project = tomllib.loads((tmp_path / "p" / "pyproject.toml").read_text())["project"]
    assert project["entry-points"] == {"scatterkit": {"thin_wire": "scatterkit_thin_wire"}}
    assert (tmp_path / "p" / "scatterkit_thin_wire.py").is_file()


def test_the_instructions_install_pytest_through_the_test_extra(command, tmp_path):
    _, out, _ = command("new-plugin", "bead", "-o", tmp_path / "p")
    project = tomllib.loads((tmp_path / "p" / "pyproject.toml").read_text())["project"]
    assert project["dependencies"] == ["scatterkit-radar"]
    assert project["optional-dependencies"] == {"test": ["pytest>=8.2"]}
    assert 'pip install -e ".[test]"' in out
    assert 'pip install -e ".[test]"' in (tmp_path / "p" / "README.md").read_text()


@pytest.mark.parametrize(
    ("name", "cause"), [("../x", "no name"), ("plate", "taken"), ("kept", "exists")]
)
def test_bad_names_are_refused(command, tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept" / "work").mkdir(parents=True)
    status, _, err = command("new-plugin", name)
    assert (status, cause in err) == (2, True)


def test_examples_are_copied_and_edits_are_kept(command, tmp_path):
    (tmp_path / "yard.glb").write_text("mine")
    assert command("examples", tmp_path)[0] == 0
    assert (tmp_path / "yard.glb").read_text() == "mine"
    assert sk.load(tmp_path / "rook_cluster.toml") == sk.load(sk.example("rook_cluster"))
