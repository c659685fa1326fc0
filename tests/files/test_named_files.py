"""A plugin's parameter that names a file is found relative to the scene file."""

import shutil
from pathlib import Path

import pytest

import scatterkit as sk
from gltf import node, write

KIND = """
from pathlib import Path

@attrs.frozen
class Stored(sk.Scatterer):
    kind = "stored"
    {field}

    def scatter(self, looks, k):
        level = complex(Path(self.{name}).read_text())
        return level * np.ones(len(k))[:, None, None] * looks.projection()[:, None]

@sk.hookimpl
def scatterkit_scatterers():
    return [Stored]
"""
FIELDS = [
    "file: Path",
    "table: str",
    'table: "Path | None" = sk.parameter(default=None)',
    "table: Path = attrs.field(converter=Path)",
    "table: str = sk.parameter(convert=str)",
]
SWEEP = sk.Sweep.monostatic(1e9, 90, 0)


@pytest.fixture
def scene(install, tmp_path, monkeypatch):
    """Return a function that installs a kind with a given field, and writes a scene that uses it.

    The amplitude is 3 in the file beside the scene and 5 in the working folder's, so an RCS of 9 or
    25 tells which was read.
    """

    def scene(field, value="data\\level.csv"):
        name = field.partition(":")[0]
        install(KIND.format(field=field, name=name))
        monkeypatch.chdir(tmp_path)
        for folder, level in (("site/data", "3"), ("data", "5")):
            Path(folder).mkdir(parents=True)
            Path(folder, "level.csv").write_text(level)
        write(Path("site/s.gltf"), node("it", {"scatterer": "stored", name: value}))
        Path("site/s.toml").write_text(f"[[part]]\nscatterer = 'stored'\n{name} = '{value}'")
        return Path("site/s.toml")

    return scene


def rcs(path):
    return sk.simulate(sk.load(path), SWEEP).rcs.max().item()


@pytest.mark.parametrize("field", FIELDS)
def test_the_file_is_found_beside_the_scene_and_is_never_overwritten(scene, command, field):
    path = scene(field)
    assert rcs(path) == rcs(path.with_suffix(".gltf")) == pytest.approx(9)
    look = "--frequency", "1GHz", "--theta", 0, "--phi", 0
    status, _, err = command("run", path, *look, "-o", "site/data/level.csv")
    assert (status, "an input of this run" in err) == (2, True)
    assert Path("site/data/level.csv").read_text() == "3"


@pytest.mark.parametrize("name", ["copy.toml", "copy.glb"])
def test_a_saved_scene_moves_with_its_file(scene, name):
    sk.save(sk.load(scene(FIELDS[0])), f"site/{name}")
    shutil.move("site", "moved")
    assert rcs(f"moved/{name}") == pytest.approx(9)


def test_a_file_in_the_working_folder_is_used_with_a_warning(scene):
    path = scene(FIELDS[1], "data/level.csv")
    shutil.rmtree("site/data")
    with pytest.warns(sk.InputWarning, match="not beside"):
        assert rcs(path) == pytest.approx(25)


def test_other_text_stays_as_it_is(scene):
    assert sk.load(scene(FIELDS[1], "data")).parts[0].scatterer.table == "data"


def test_a_url_is_refused(scene):
    with pytest.raises(sk.ScatterkitError, match="file: expected the path of a local file"):
        sk.load(scene(FIELDS[0], "https://example.invalid/level.csv"))


def test_file_names_in_a_table_are_resolved(scene):
    path = scene("by: dict[str, Path]")
    path.write_text("[[part]]\nscatterer = 'stored'\nby = {vv = 'data/level.csv'}")
    assert sk.load(path).parts[0].scatterer.by["vv"].read_text() == "3"


def test_a_missing_file_and_a_value_that_is_no_path_are_refused(scene):
    with pytest.raises(sk.ScatterkitError, match=r"cannot read a file.*site.gone.csv"):
        rcs(scene(FIELDS[0], "gone.csv"))
    with pytest.raises(sk.ScatterkitError, match="file: expected the path"):
        sk.create("stored", file=3)


def test_a_label_is_not_taken_for_a_file_name(scene):
    assert (
        sk.load(scene("label: str", "data/level.csv")).parts[0].scatterer.label == "data/level.csv"
    )
