"""Reading TOML scene files: their parts, their errors and their [sweep] tables."""

import numpy as np
import pytest

import scatterkit as sk
from scatterkit_targets import Dihedral, Point

NESTED = """
format = 1
jitter = "1 mm"

[[part]]
name = "Plaque é"
summation = "incoherent"
position = ["1 ft", 0, 0]

[[part.part]]
scatterer = "dihedral"
length = 0.5
a = "25 cm"
params = { b = "0,25 m" }
roll = 60

[[part.part]]
file = "parts\\new.toml"
yaw = "90 deg"
"""
POINT = '[[part]]\nscatterer = "point"\nrcs = 1\n'


@pytest.fixture
def write(tmp_path):
    def write(text, name="scene.toml", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_nested_scene_reads_the_same_however_it_was_saved(write, encoding, newline):
    write('[[Part]]\n" Scatterer " = " POINT"\nRCS = "0 dBsm"', "parts/new.toml")
    group = sk.Scene(
        [
            sk.Part(Dihedral(0.5, 0.25, 0.25), sk.Pose.from_euler(roll=60)),
            sk.Part(sk.Scene([Point(rcs=1)]), sk.Pose.from_euler(yaw=90)),
        ],
        "incoherent",
    )
    expected = sk.Scene([sk.Part(group, sk.Pose((0.3048, 0, 0)), "Plaque é")], jitter=0.001)
    assert sk.load(write(NESTED.replace("\n", newline), encoding=encoding)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (POINT + 'name = "p"\npostion = [0, 0, 1]', "part 'p'.*Did you mean 'position'"),
        (POINT + 'position = [0, 0, "1 parsec"]', "part 1: position: .*unit 'parsec'"),
        (POINT + "position = [0, 1]", "expected 3 numbers"),
        (POINT + "yaw = nan", "yaw: must be finite"),
        (POINT + "units = 'mm'", "'units' has no meaning here"),
        (POINT + "RCS = 2", "twice"),
        (POINT + "file = 'a.toml'", "only one of"),
        (POINT + "roll = 5 deg", "line 4.*needs quotes"),
        ("format = 2\n" + POINT, "format 2"),
        ("sumation = 'coherent'\n" + POINT, "Did you mean 'summation'"),
        ("", "no parts"),
        ("part = 3", "expected a table"),
        ("[[part]]\nrcs = 1", "needs a kind"),
        ("[[part]]\nfile = 'scene.toml'", "includes itself"),
        ("[[part]]\nfile = 'absent.toml'", "absent.toml: no such file"),
        ("[[part]]\nfile = 'https://example.invalid/a.toml'", "local file"),
        ("a = " + "[" * 5000, "nest too deeply|not valid TOML"),
        ("".join(f"[[{'.'.join(['part'] * n)}]]\n" for n in range(1, 70)), "nest more than"),
    ],
)
def test_errors_name_the_file_the_part_and_the_key(write, text, cause):
    with pytest.raises(sk.ScatterkitError, match=f"scene.toml: .*({cause})"):
        sk.load(write(text))


@pytest.mark.parametrize(
    ("phi", "expected"),
    [
        ("{ start = 0, stop = 0.3, step = 0.1 }", [0, 0.1, 0.2, 0.3]),
        ("{ start = 0, stop = 1, step = 0.4 }", [0, 0.4, 0.8]),
        ("{ start = 9, stop = 0, count = 3 }", [9, 4.5, 0]),
        ("'10:-10:-10'", [10, 0, -10]),
        ("[1, '2 deg']", [1, 2]),
    ],
)
def test_ranges_include_their_stop(write, phi, expected):
    sweep = sk.load_sweep(write(f"[sweep]\nfrequency = '1 GHz'\ntheta = 9\nphi = {phi}"))
    np.testing.assert_array_equal(sweep.coordinates["phi"][1], expected)


@pytest.mark.parametrize(
    ("phi", "cause"),
    [
        ("0:9:0", "does not lead"),
        ("9:0:1", "does not lead"),
        ("0:9:1e-12", "too large"),
        ("0:9", "step"),
    ],
)
def test_bad_ranges_are_refused(write, phi, cause):
    with pytest.raises(sk.ScatterkitError, match=f"phi: .*{cause}"):
        sk.load_sweep(write(POINT), frequency=1e9, theta=0, phi=phi)


def test_overrides_replace_equivalent_angles_and_switch_between_monostatic_and_bistatic(write):
    mono = write("[sweep]\nfrequency = 1e9\ntheta = 80\nphi = 5")
    assert sk.load_sweep(mono, elevation=3) == sk.Sweep.monostatic(1e9, elevation=3, phi=5)
    assert sk.load_sweep(mono, rx_phi=7) == sk.Sweep.bistatic(1e9, 80, 5, 80, 7)
    bistatic = write("[sweep]\nfrequency = 1e9\ntx_theta = 1\ntx_phi = 2\nrx_theta = 3\nrx_phi = 4")
    assert sk.load_sweep(bistatic, theta=8, phi=9) == sk.Sweep.monostatic(1e9, 8, 9)


def test_a_file_beside_a_kind_that_takes_none_says_what_to_leave_out(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('[[part]]\nscatterer = "mesh"\nfile = "car.stl"')
    with pytest.raises(sk.ScatterkitError, match=r"To load 'car\.stl', leave out scatterer"):
        sk.load(path)
