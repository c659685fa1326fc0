import subprocess
import sys

import pytest

import scatterkit as sk


def test_the_template_passes_its_own_tests(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("new-plugin", "Thin-Wire")[0] == 0
    folder = tmp_path / "Thin-Wire"
    (info := folder / "scatterkit_thin_wire-0.1.dist-info").mkdir()
    (info / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: scatterkit-thin-wire\nVersion: 0.1\n"
    )
    (info / "entry_points.txt").write_text("[scatterkit]\nthin_wire = scatterkit_thin_wire\n")
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, check=True)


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
