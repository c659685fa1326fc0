"""The commands that describe a scene without running it: `check` and `show`."""

import json
import os
import re
import shutil
import subprocess

import matplotlib.image
import pytest

import scatterkit as sk
from common import SCENES

# A part's name that would run as HTML, or be typeset as a formula, if it were not escaped.
NAME = "</script><img src=x onerror=\"document.title='run'\"> $a$"


@pytest.fixture
def scene(tmp_path):
    sk.save(sk.Part(sk.create("trihedral", leg=0.3), name=NAME), tmp_path / "s.toml")
    return tmp_path / "s.toml"


def test_check_prints_the_tree_and_the_warnings(command):
    status, out, err = command("check", SCENES / "yard.glb", "--frequency", "1GHz")
    assert status == 0
    assert re.search(r"\n    Corner: trihedral leg=0.3; .* 1 wavelengths; at \(0, -0.5, 0\)", out)
    assert "warning: part 'Rig': part 'Corner': it is only 1 wavelengths" in err


def test_the_picture_shows_the_surface(command, scene):
    assert command("show", scene, "-o", scene.with_suffix(".png"))[0] == 0
    assert (matplotlib.image.imread(scene.with_suffix(".png"))[..., 0] < 0.6).mean() > 0.05


def test_show_draws_a_moving_scene_at_the_time_asked_for(command, tmp_path):
    ball = sk.create("sphere", radius=1)
    sk.save(sk.Scene([ball, sk.Part(ball, velocity=(3, 0, 0))], ground=True), tmp_path / "m.toml")
    assert command("show", tmp_path / "m.toml", "--time", "2s", "-o", tmp_path / "m.html")[0] == 0
    data = json.loads(re.search('id="scene">(.*)</script>', (tmp_path / "m.html").read_text())[1])
    still, moving = (marker["origin"][0] for marker in data["markers"])
    assert moving - still == pytest.approx(6)
    assert data["notes"] == ["time: 2 s", "ground: pec at z = 0 m"]
    assert [mark["label"] for mark in data["marks"]] == ["ground", "3 m/s"]


def test_the_page_draws_in_a_browser_and_names_stay_text(command, scene, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not installed")
    page = tmp_path / "s.html"
    assert command("show", scene, "--theta", "60", "--phi", "45", "-o", page)[0] == 0
    probe = """<script>
    const filled = () => context.getImageData(0, 0, canvas.width, canvas.height).data
        .filter((v, i) => i % 4 == 3 && v).length;
    const before = filled();
    dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft"})); draw();
    document.body.dataset.filled = `${before} ${filled()}`;
    </script>"""
    page.write_text(page.read_text() + probe)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    call = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/p"]
    dom = subprocess.run([*call, page.as_uri()], capture_output=True, text=True, timeout=120).stdout
    before, after = map(int, re.search(r'data-filled="(\d+) (\d+)"', dom).groups())
    assert min(before, after) > 5000
    assert before != after
    assert "<title>s.toml</title>" in dom
    assert "&lt;/script&gt;&lt;img" in dom


def test_a_far_radar_that_faces_away_says_so(command, tmp_path):
    scene = tmp_path / "s.toml"
    scene.write_text(
        'part = [{scatterer = "sphere", radius = 1}]\n[radar]\nfrequency = 77e9\nbandwidth = 1e8\n'
        "duration = 1e-5\nperiod = 2e-5\ncount = 4\nsamples = 8\npower = 1\n"
        "position = [0, -100, 0]\nyaw = -60\n"
    )
    page = tmp_path / "s.html"
    assert command("show", scene, "-o", page)[0] == 0
    assert re.search(r"boresight: 150\S+ off the way", page.read_text("utf-8"))
