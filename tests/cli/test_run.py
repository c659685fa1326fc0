"""The command `scatterkit run`: its outputs, its options and its messages."""

import json
import subprocess
import sys

import attrs
import numpy as np
import pytest
import trimesh

import scatterkit as sk
from common import SCENES

DEMO = SCENES / "tempelis_dihedral.toml"


def test_the_demo_writes_data_a_picture_and_a_summary(command, tmp_path):
    status, out, err = command("run", DEMO, "-o", tmp_path / "r.nc", "--plot", tmp_path / "r.png")
    assert (status, err) == (0, "")
    assert "VV    17.4" in out
    assert sk.open_result(tmp_path / "r.nc").rcs.shape == (401, 401, 2, 2)
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_options_override_the_file(command, tmp_path):
    options = "--frequency", "9GHz,10GHz", "--elevation", "-5", "--phi", "-10:10:5", "--per-part"
    status, out, _ = command("run", DEMO, *options, "--basis", "circular", "-o", tmp_path / "r.csv")
    assert status == 0
    assert "corner" in out
    sizes = {"part": 1, "phi": 5, "frequency": 2, "rx_pol": 2, "tx_pol": 2}
    assert sk.open_result(tmp_path / "r.csv").rcs.sizes == sizes


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--frequency", "0"], "frequency: must be positive"),
        (["--frequency", "9,6GHz"], "ambiguous"),
        (["--theta", "90"], "missing phi"),
        (["--rx-theta", "0:180:1e-4", "--rx-phi", "0:360:1e-4"], "too large for memory"),
        (["--plot", "r.doc"], "picture format"),
        (["--plot", "absent/r.png"], "does not exist"),
    ],
)
def test_bad_input_gives_one_message_and_keeps_the_old_output(command, tmp_path, options, cause):
    (tmp_path / "r.nc").write_text("old")
    status, out, err = command("run", DEMO, "-o", tmp_path / "r.nc", *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert (tmp_path / "r.nc").read_text() == "old"


def test_a_warning_is_one_plain_line(command):
    status, _, err = command("run", DEMO, "--frequency", "10", "--theta", "90", "--phi", "0")
    assert status == 0
    assert err.startswith("warning: the frequency 10 Hz")


def test_plugins_lists_parameters_units_and_packages(command):
    out = command("plugins", "dihedral")[1]
    assert "[scatterkit-radar" in out
    assert ["angle", "deg", "default", "90.0"] in [line.split()[:4] for line in out.splitlines()]


def test_plugins_describes_a_kind_without_the_sections_of_its_docstring(command):
    out = command("plugins", "dihedral")[1]
    assert "Tempelis" in out
    assert not any(text in out for text in ("Parameters", "---", ">>>", "length : float"))


def test_import_and_help_load_nothing_heavy():
    program = (
        "import sys, scatterkit._cli.main as m; m.main(['--help']); m.main(['run', '--help']);"
        "print({'numba', 'xarray', 'trimesh', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).endswith("set()\n")


def test_a_bare_mesh_file_takes_the_options_of_a_mesh(command, tmp_path):
    path = tmp_path / "post.stl"
    trimesh.creation.cylinder(100, 300, 24).export(path)
    paint = {"permittivity": 4, "thickness": 0.001, "backing": "pec"}
    flags = "--units mm --edges false --bounces 1,2 --frequency 24GHz --theta 80 --phi 3"
    status, _, err = command(
        "run",
        "--smooth",
        path,
        *flags.split(),
        "--material",
        json.dumps(paint),
        "-o",
        tmp_path / "a.nc",
    )
    assert (status, err) == (0, "")
    mesh = sk.load(path, units="mm").parts[0].scatterer
    mesh = attrs.evolve(mesh, smooth=True, edges=False, bounces=[1, 2], material=paint)
    expected = sk.simulate(mesh, sk.Sweep.monostatic(24e9, 80, 3)).amplitude
    np.testing.assert_allclose(sk.open_result(tmp_path / "a.nc").amplitude, expected, atol=1e-12)


def test_a_bad_mesh_option_is_named(command, tmp_path):
    path = tmp_path / "box.stl"
    trimesh.creation.box().export(path)
    status, _, err = command("check", path, "--units", "m", "--bounces", "many")
    assert status == 2
    assert "bounces: expected a whole number" in err
