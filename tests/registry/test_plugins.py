"""Third-party plugins: what they can add, and how their faults are reported."""

import importlib
import json

import numpy as np
import pytest

import scatterkit as sk
from scatterkit._targets.default_method import default_method

# The source of a minimal plugin, whose one kind does not use sk.parameter.
BLOB = """
@attrs.frozen
class Blob(sk.Scatterer):
    kind = "blob"
    size: float

    def scatter(self, looks, k):
        return np.full((len(looks), len(k), 2, 2), self.size)

@sk.hookimpl
def scatterkit_scatterers():
    return [Blob]
"""
SWEEP = sk.Sweep.monostatic(1e9, [10, 20, 30], 0)


def test_a_minimal_plugins_kind_loads_with_units_and_is_recorded_in_the_result(
    install, tmp_path, command
):
    name = install(BLOB)
    (tmp_path / "s.toml").write_text('[[part]]\nscatterer = "blob"\nsize = "50 cm"')
    result = sk.simulate(sk.load(tmp_path / "s.toml"), SWEEP)
    assert np.all(result.rcs == 0.25)
    assert json.loads(result.attrs["plugins"]) == {"blob": f"{name} 1.2"}
    assert f"blob  [{name} 1.2]" in command("plugins")[1]


@pytest.mark.parametrize("description", ["", "A blob.\n\nIt has no Parameters\nof note.\n\n"])
@pytest.mark.parametrize("section", ["Parameters", "See Also"])
def test_a_plugins_kind_is_described_up_to_the_first_section_of_its_docstring(
    install, command, description, section
):
    docstring = f"{description}{section}\n{'-' * len(section)}\nsize : float\n    Its width."
    install(f"{BLOB}\nBlob.__doc__ = {docstring!r}\n")
    _, *printed, parameter_row = command("plugins", "blob")[1].strip().splitlines()
    assert [line.strip() for line in printed] == description.strip().splitlines()
    assert parameter_row.split()[0] == "size"
    assert "Its width" not in command("plugins")[1]


def test_a_plugin_adds_a_reader_with_an_option_and_a_command(install, tmp_path, command):
    install("""
    def read(path, gain="1"):
        return sk.Scene([sk.create("point", rcs=float(path.read_text()) * float(gain))])

    @sk.hookimpl
    def scatterkit_readers():
        return [sk.Reader(".pt", read, {"gain": "A factor."})]

    @sk.hookimpl
    def scatterkit_commands():
        return [click.Command("greet", callback=lambda: print("hello"))]
    """)
    path = tmp_path / "a.PT"
    path.write_text("10")
    assert sk.load(path, gain=2).parts[0].scatterer.rcs == 20
    assert command("greet")[:2] == (0, "hello\n")
    path.write_text("ten")
    with pytest.raises(sk.PluginError, match=r"reader of plugin third_party.*ValueError"):
        sk.load(path)


@pytest.mark.parametrize("source", ["import no_such_module", "def (", "raise SystemExit('no')"])
def test_a_broken_plugin_is_reported_and_the_rest_work(install, source, command):
    name = install(source)
    with pytest.warns(sk.PluginWarning, match=name):
        assert sk.create("point", rcs=1).rcs == 1
    status, out, _ = command("plugins")
    assert status == 0
    assert f"Failed to load: {name}" in out


def test_two_plugins_may_not_claim_one_name(install):
    first, second = install(BLOB), install(BLOB)
    with pytest.raises(sk.PluginError, match=f"'blob': {second}.* and {first}"):
        sk.create("blob", size=1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("scatterkit_scatterers", "scatterkit_scaterers", "Did you mean 'scatterkit_scatterers'"),
        ("@sk.hookimpl", "", "decorator"),
        ("scatterers()", "scatterers(extra)", "extra"),
        ("[Blob]", "[Blob(1)]", "no Scatterer subclass"),
        ("[Blob]", "Blob", "must return a list"),
        ("len(k), 2, 2", "2, 2", r"shape \(3, 2, 2\)"),
        ("2), self.size", "2), np.nan", "not finite"),
        ("2), self.size", "2), 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_fault_names_the_plugin(install, old, new, cause):
    name = install(BLOB.replace(old, new))
    with pytest.raises(sk.PluginError, match=f"{name}.*{cause}"):
        sk.simulate(sk.create("blob", size=1), SWEEP)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("dihedrall", {}, "Did you mean 'dihedral'"),
        ("dihedral", {"lenght": 1}, "Did you mean 'length'"),
        ("dihedral", {"length": 1}, "missing 'a', 'b'"),
        ("dihedral", {"length": 1, "a": -1, "b": 1}, "a: must be positive"),
        ("plate", {"size": (1, np.nan)}, "size: must be finite"),
        ("plate", {"size": (1, 1), "radius": 1}, "exactly one"),
        ("plate", {"radius": 1, "bounces": 0}, "bounces"),
        ("point", {"matrix": [1, 2]}, "2 x 2"),
    ],
)
def test_bad_parameters_are_refused(kind, parameters, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.create(kind, **parameters)


# The source of a plugin that sketches files with the suffix .mast, which are not scenes.
MAST = """
@sk.hookimpl
def scatterkit_sketch(path):
    if path.suffix == ".mast":
        ball = sk.create("sphere", radius=1)
        lines = {"</script>pole": [(0, 0, 0), (0, 0, "3 m")]}
        return sk.plot.Sketch(scene=ball, lines=lines, report=lambda frequency: [f"at {frequency}"])
"""


def test_a_plugin_lets_check_and_show_read_a_file_that_is_no_scene(install, tmp_path, command):
    install(MAST)
    path = tmp_path / "a.mast"
    path.touch()
    assert command("check", path, "--frequency", "2kHz")[:2] == (0, "at 2000.0\n")
    page = tmp_path / "a.html"
    assert command("show", path, "-o", page)[0] == 0
    assert '"\\u003c/script>pole"' in page.read_text()
    install(MAST)
    assert "two plugins claim" in command("check", path)[2]


@pytest.mark.parametrize(
    ("new", "cause"), [("return 1 / 0 or ", "ZeroDivisionError"), ("return 7 or ", "not a Sketch")]
)
def test_a_faulty_sketch_names_its_plugin(install, tmp_path, command, new, cause):
    name = install(MAST.replace("return ", new))
    path = tmp_path / "a.mast"
    path.touch()
    status, _, err = command("check", path)
    assert (status, name in err, cause in err) == (2, True, True)


def test_a_plugin_may_use_a_plate_target_while_it_is_imported(install):
    default_method.cache_clear()
    name = install("""
        @attrs.frozen
        class Tile(sk.PlateTarget):
            kind = "tile"

            def plates(self):
                return [[(0, 0, 0), (1, 0, 0), (0, 1, 0)]]

        LIMIT = Tile().holds_from

        @sk.hookimpl
        def scatterkit_scatterers():
            return [Tile]
    """)
    module = importlib.import_module(name)
    assert sk.create("tile") == module.Tile()


def test_the_command_describes_one_method(command):
    status, out, _ = command("plugins", "optics")
    assert status == 0
    assert "ray_density" in out
    assert "trihedral" not in out
