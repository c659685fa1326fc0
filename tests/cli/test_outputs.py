"""No command writes over what it reads, and none loses what it has computed."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import scatterkit as sk
from common import SCENES

LOOK = "--frequency", "1GHz", "--theta", 60, "--phi", "0:30:1"
POINT = '[[part]]\nscatterer = "point"\nrcs = 4\n'
TRACK = "x,y,z\n2500,0,1000\n"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    """Work in a fresh folder that holds point.toml, with "spare" as the temporary folder."""
    monkeypatch.chdir(tmp_path)
    Path("spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "spare"))
    Path("point.toml").write_text(POINT)


@pytest.fixture
def refused(command):
    """A function that asserts that a command refuses to overwrite the file ``source``."""

    def refused(source, *arguments):
        before = Path(source).read_bytes()
        status, out, err = command(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert "an input of this run" in err
        assert Path(source).read_bytes() == before

    return refused


@pytest.mark.parametrize("output", ["in/site.csv", "in/../in/site.csv", "soft.csv", "hard.csv"])
def test_an_included_survey_is_protected_at_any_depth_and_by_any_name(refused, output):
    Path("in").mkdir()
    shutil.copy(SCENES / "site_survey.csv", "in/site.csv")
    os.symlink("in/site.csv", "soft.csv")
    os.link("in/site.csv", "hard.csv")
    Path("in/inner.toml").write_text('[[part]]\nfile = "site.csv"')
    Path("site.toml").write_text('[[part]]\n[[part.part]]\nfile = "in/inner.toml"')
    refused("in/site.csv", "run", "site.toml", *LOOK, "-o", output)


def test_a_track_a_feed_pattern_and_a_calibration_are_protected(refused):
    Path("t.csv").write_text(TRACK)
    Path("pass.toml").write_text(f'[sweep]\nfrequency = 1e9\ntrack = "t.csv"\n{POINT}')
    refused("t.csv", "run", "pass.toml", "-o", "t.csv")
    refused("t.csv", "run", "pass.toml", *LOOK, "-o", "t.csv")
    refused("t.csv", "image", "point.toml", "--frequency=1GHz", "--track=t.csv", "-o", "t.csv")
    Path("f.csv").write_text("angle,gain\n0,0\n90,-20\n")
    room = (SCENES / "joseph_chamber.toml").read_text()
    Path("room.toml").write_text(room.replace("[feed]", '[feed]\npattern = "f.csv"'))
    refused("f.csv", "chamber", "room.toml", "-o", "f.csv")
    for name in ("a.nc", "b.nc"):
        sk.save(sk.simulate(sk.load("point.toml"), sk.Sweep.monostatic([1e9, 2e9], 0, 0)), name)
    refused("b.nc", "image", "a.nc", "--background", "b.nc", "-o", "b.nc")
    refused("b.nc", "compare", "a.nc", "b.nc", "-o", "b.nc")


def test_a_store_that_holds_an_input_or_another_file_is_protected(command, refused):
    pytest.importorskip("zarr")
    sk.save(sk.simulate(sk.load("point.toml"), sk.Sweep.monostatic([1e9, 2e9], 0, 0)), "r.zarr")
    refused("r.zarr/.zgroup", "image", "r.zarr", "-o", "r.zarr")
    Path("r.zarr/s.toml").write_text(POINT)
    assert "s.toml would be lost" in command("run", "point.toml", *LOOK, "-o", "r.zarr")[2]
    Path("r.zarr/s.toml").rename("r.zarr/rcs/s.toml")
    refused("r.zarr/rcs/s.toml", "run", "r.zarr/rcs/s.toml", *LOOK, "-o", "r.zarr")


def test_a_file_that_a_plugins_reader_opens_by_itself_is_protected(install, refused):
    install("""
        def read(path):
            return sk.Scene([sk.create("point", rcs=np.loadtxt(path.with_suffix(".csv")))])

        @sk.hookimpl
        def scatterkit_readers():
            return [sk.Reader(".spot", read)]
    """)
    Path("a.spot").touch()
    Path("a.csv").write_text("4")
    refused("a.csv", "run", "a.spot", *LOOK, "-o", "a.csv")


def test_an_earlier_output_is_replaced(command):
    for _ in range(2):
        assert command("run", "point.toml", *LOOK, "-o", "r.csv")[0] == 0


def test_a_device_is_not_replaced(command):
    os.mkfifo("r.nc")
    assert "no ordinary file" in command("run", "point.toml", *LOOK, "-o", "r.nc")[2]


@pytest.mark.parametrize("name", ["r.csv", "r.zarr"])
def test_an_output_that_is_locked_is_kept_under_another_name(command, monkeypatch, name):
    def locking(move):
        def moved(source, target):
            if name in (Path(source).name, Path(target).name) and "-2" not in Path(target).name:
                raise PermissionError(13, "Access is denied")
            move(source, target)

        return moved

    pytest.importorskip("zarr")
    assert command("run", "point.toml", *LOOK, "--phi", 0, "-o", name)[0] == 0
    for move in ("replace", "rename"):
        monkeypatch.setattr(os, move, locking(getattr(os, move)))
    status, _, err = command("run", "point.toml", *LOOK, "-o", name)
    kept = name.replace("r.", "r-2.")
    assert (status, err.count("\n"), err.split()[-1]) == (2, 1, kept)
    assert (sk.open_result(name).phi.size, sk.open_result(kept).phi.size) == (1, 31)


@pytest.mark.parametrize("output", [("-o", "out/r.csv"), ("--plot", "out/r.png")])
def test_a_result_is_kept_elsewhere_if_its_folder_vanishes(command, monkeypatch, output):
    def simulate(*arguments):
        Path("out").rmdir()
        return sk.simulate(*arguments)

    Path("out").mkdir()
    monkeypatch.setattr("scatterkit._cli.run.simulate", simulate)
    status, _, err = command("run", "point.toml", *LOOK, *output)
    assert (status, err.count("\n")) == (2, 1)
    assert sk.open_result(re.search("kept as (.*)", err)[1]).rcs.max() == pytest.approx(4)


def test_a_disk_that_fills_gives_one_message():
    """The command runs in a process of its own, because HDF5 could crash it."""
    pytest.importorskip("resource")
    program = f"""
import resource, scatterkit._cli.main as cli
resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
for name in ("r.nc", "r.csv", "r.mat"):
    print(cli.main(["run", "point.toml", *map(str, {LOOK}), "-o", name]))
"""
    Path("r.nc").write_text("old")
    environment = os.environ | {"TMPDIR": str(Path("spare").resolve())}
    process = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment
    )
    assert (process.returncode, process.stdout.split()) == (0, ["2"] * 3)
    errors = [line for line in process.stderr.splitlines() if not line.startswith("Compiling")]
    assert errors == [f"error: cannot write r.{s}: File too large" for s in ("nc", "csv", "mat")]
    assert {path.name for path in Path().rglob("*")} == {"spare", "point.toml", "r.nc"}
    assert Path("r.nc").read_text() == "old"
