"""How materials are written to scene files, and how annotations give them."""

import pytest
import trimesh

import scatterkit as sk
from bodies import of
from gltf import node, write

CUBE = of(trimesh.creation.box((0.2, 0.2, 0.2)))
PANE = {"name": "glass", "thickness": "4 mm"}
TABLE = {"permittivity": {1e9: "3-0.1j", 1e10: 2.9}, "permeability": [[2e9, 2]], "conductivity": 1}


@pytest.mark.parametrize("suffix", [".toml", ".glb"])
@pytest.mark.parametrize("material", ["concrete", [PANE, TABLE], {"permittivity": 1}])
def test_materials_are_saved_as_they_were_given(suffix, material, tmp_path):
    kinds = [
        sk.create("sphere", radius=0.1, material=material),
        sk.create("dihedral", length=1, a=1, b=1, face_materials={1: material}),
        sk.create("absorber_pyramid", apex_angle=21, permittivity="wood", height=1),
        sk.create("absorber_pyramid", apex_angle=21, permittivity={"conductivity": 0.1}),
    ]
    mesh = sk.create("mesh", **CUBE, material=material)
    scene = sk.Scene([*kinds, mesh], ground=sk.Ground(-2, material, "1 cm"))
    path = tmp_path / f"s{suffix}"
    sk.save(scene, path)
    reloaded = sk.load(path)
    assert reloaded.ground == scene.ground
    assert [part.scatterer for part in reloaded.parts[:-1]] == kinds
    assert reloaded.parts[-1].scatterer.material == mesh.material


def test_keys_at_their_defaults_are_not_saved(tmp_path):
    scene = sk.Scene([sk.create("sphere", radius=1, material="wood")], ground={"permittivity": 4})
    sk.save(scene, tmp_path / "s.toml")
    table = sk.files.read_toml(tmp_path / "s.toml")
    assert table["ground"] == {"height": 0, "material": [{"permittivity": 4, "permeability": 1}]}
    assert table["part"][0]["material"] == [{"name": "wood"}]


@pytest.mark.parametrize("on_material", [False, True])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"name": "glass"}, "pec"),
        ({"name": "glass", "thickness": 0.004}, "pec"),
        ({"name": "glass", "permittivity": 4}, {"permittivity": 4}),
        ({"conductivity": "2 mS/m"}, {"conductivity": 0.002}),
        ({"permittivity": "[[1e9, 3], [2e9, 4]]"}, {"permittivity": {1e9: 3, 2e9: 4}}),
        ({"material": "Glass"}, "glass"),
        ({"material": "glass", "thickness": "4 mm"}, PANE),
        ({"material": '{name = "glass", thickness = "4 mm"}'}, PANE),
    ],
)
def test_annotations_give_materials_and_names_do_not(keys, expected, on_material, tmp_path):
    body = node("glass", None, [(CUBE, keys)]) if on_material else node("glass", keys, CUBE)
    [part] = sk.load(write(tmp_path / "a.gltf", body, extras={"bounces": 1})).parts
    assert part.scatterer.material == sk.material(expected)
