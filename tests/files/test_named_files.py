"""A plugin's parameter that names a file."""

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
def test_it_lies_beside_the_scene_and_is_an_input(scene, command, field):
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


def test_the_working_folder_serves_with_a_warning(scene):
    path = scene(FIELDS[1], "data/level.csv")
    shutil.rmtree("site/data")
    with pytest.warns(sk.InputWarning, match="not beside"):
        assert rcs(path) == pytest.approx(25)


def test_other_text_stays_as_it_is(scene):
    assert sk.load(scene(FIELDS[1], "data")).parts[0].scatterer.table == "data"


def test_a_url_is_refused(scene):
    with pytest.raises(sk.ScatterkitError, match="file: expected the path of a local file"):
        sk.load(scene(FIELDS[0], "https://example.invalid/level.csv"))


def test_a_table_of_files(scene):
    (path := scene("by: dict[str, Path]")).write_text(
        "[[part]]\nscatterer = 'stored'\nby = {vv = 'data/level.csv'}"
    )
    assert sk.load(path).parts[0].scatterer.by["vv"].read_text() == "3"


def test_a_file_that_is_missing_or_is_no_name(scene):
    with pytest.raises(sk.ScatterkitError, match=r"cannot read a file.*site.gone.csv"):
        rcs(scene(FIELDS[0], "gone.csv"))
    with pytest.raises(sk.ScatterkitError, match="file: expected the path"):
        sk.create("stored", file=3)


def test_a_label_is_no_file(scene):
    assert (
        sk.load(scene("label: str", "data/level.csv")).parts[0].scatterer.label == "data/level.csv"
    )
