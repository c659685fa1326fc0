"""Every public name keeps working, and every stored file format still opens.

After adding to the public API, run this with UPDATE_API=1 to record the additions.
"""

import inspect
import os
import shutil
import tomllib

import click
import numpy as np
import pytest
from packaging.requirements import Requirement

import scatterkit as sk
import scatterkit_chamber
from common import FIXTURES, PUBLIC_MODULES, ROOT, assert_close
from scatterkit._cli.main import cli
from scatterkit._registry.discovery import registry

RECORD, FORMATS = FIXTURES / "public_api.txt", FIXTURES / "formats"


def _arguments(name, function):
    """Yield a line for each argument of a function, so that adding one changes no other line."""
    try:
        parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return
    for place, parameter in enumerate(p for p in parameters if p.name != "self"):
        where = "*" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else place
        if parameter.default is parameter.empty:
            default = ""
        elif isinstance(parameter.default, str | int | float | tuple | None):
            default = f"={parameter.default!r}"
        else:
            default = "=..."
        yield f"{name}({where}: {parameter.name}{default})"


def _public_api():
    """Yield a line for each public name, argument, kind, method, reader and command-line flag."""
    for module in PUBLIC_MODULES:
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isclass(item) and issubclass(item, Exception):
                continue
            if callable(item) and name != "hookimpl":
                yield from _arguments(path, item)
            for member in (m for m in vars(item) if m[0] != "_") if inspect.isclass(item) else ():
                yield f"{path}.{member}"
                if inspect.isroutine(getattr(item, member)):
                    yield from _arguments(f"{path}.{member}", getattr(item, member))
    yield from (
        f"kind {name}"
        for name, claim in registry().kinds.items()
        if "radar" in claim.origin.package
    )
    yield from (f"method {name}" for name in registry().methods)
    yield from (f"reader {suffix}" for suffix in registry().readers)
    context = click.Context(cli)
    for name in cli.list_commands(context):
        for parameter in cli.get_command(context, name).get_params(context):
            if "--help" not in parameter.opts:
                yield from (f"scatterkit {name} {flag}" for flag in parameter.opts)


def test_the_public_api_is_the_recorded_one():
    now, recorded = set(_public_api()), set(RECORD.read_text().splitlines())
    assert sorted(recorded - now) == [], "these were public, and must keep working"
    if os.environ.get("UPDATE_API"):
        RECORD.write_text("".join(f"{line}\n" for line in sorted(now)))
    else:
        assert sorted(now - recorded) == [], "these are new; record them or make them private"


@pytest.mark.parametrize(
    "name", ["result_1.nc", "result_1.csv", "result_1.mat", "result_1.zarr.zip"]
)
def test_stored_results_open_intact(name, tmp_path):
    """The files hold points of 4 m^2 at the origin and 9 m^2 at z = 0.1 m, of known amplitude."""
    path = FORMATS / name
    if path.suffix == ".zip":
        pytest.importorskip("zarr")
        shutil.unpack_archive(path, path := tmp_path / path.stem)
    result = sk.open_result(path)
    assert result.rcs.dims == ("part", "theta", "frequency", "rx_pol", "tx_pol")
    assert result["part"].values.tolist() == ["=near", "far é"]
    assert (result.phi, result.local_theta[1, 1], result.attrs["basis"]) == (
        30,
        pytest.approx(60),
        "linear",
    )
    phase = 0.4 * np.pi * np.outer([1, 0.5], [1e10, 1.1e10]) / sk.SPEED_OF_LIGHT
    assert_close(result.amplitude[..., 0, 0], [np.full((2, 2), 2), 3 * np.exp(1j * phase)])
    assert_close(result.rcs_dbsm[:, 0, 0, 1, 1], 10 * np.log10([4, 9]))


def test_a_stored_csv_keeps_its_coordinates_order_after_its_rows_were_sorted():
    vv = sk.open_result(FORMATS / "result_1_sorted.csv").rcs.isel(rx_pol=0, tx_pol=0)
    assert (vv["part"].values.tolist(), vv.phi.values.tolist()) == (["07", "01"], [30, 10, 20])
    assert_close(vv, [[9] * 3, [4] * 3])


@pytest.mark.parametrize("suffix", [".toml", ".glb"])
def test_stored_scenes_open_intact(suffix):
    scene = sk.load(FORMATS / f"scene_1{suffix}")
    corner, group, copies, body = scene.parts
    assert (scene.ground, scene.interactions) == (sk.Ground(-1, {"permittivity": 6 - 1j}), "shadow")
    assert (corner.name, corner.scatterer) == (
        "corner",
        sk.create("trihedral", leg=0.3, bounces=[3]),
    )
    assert_close(corner.pose.matrix, sk.Pose.from_euler(10, 20, 30, (1, 2, 3)).matrix)
    assert group.scatterer == sk.Scene(
        [sk.create("point", matrix=[[1, 2j], [2j, 1]])], "incoherent", 0.01
    )
    assert copies.scatterer == sk.Array.grid(sk.create("sphere", radius=0.1), (2, 3), 0.5)
    surface = body.scatterer.surface()
    assert {surface.materials[i] for i in surface.material_index} == {
        (sk.Layer(4, 1, 0.002, "pec"),),
        "pec",
    }


def test_a_stored_scene_with_methods_and_named_materials_opens_intact():
    table = sk.Layer([(1e9, 3 - 0.1j), (1e10, 2.9 - 0.08j)], conductivity=0.1)
    plate = sk.create("plate", size=(1, 2), material=table)
    coat = sk.Layer(name="glass", thickness=0.004, backing="pec")
    assert sk.load(FORMATS / "scene_1_methods.toml") == sk.Scene(
        [
            sk.Part(plate, method={"name": "optics", "bounces": [1, 2]}),
            sk.Scene([sk.create("sphere", radius=0.1, material=coat)], method="auto"),
        ],
        ground=sk.Ground(-1, "wet_ground", 0.01),
        method="optics",
    )


def test_a_stored_scene_with_a_smooth_mesh_in_the_ground_opens_intact():
    mesh = sk.create("mesh", vertices=np.eye(4, 3)[[3, 0, 2]], faces=[(0, 1, 2)], smooth=True)
    expected = sk.Scene([mesh], ground=sk.Ground(0.5, clip=True))
    assert sk.load(FORMATS / "scene_1_meshes.toml") == expected


def test_a_stored_scene_with_an_aim_own_grounds_and_a_table_opens_intact():
    site, table = (part.scatterer for part in sk.load(FORMATS / "scene_1_site.toml").parts)
    hat = sk.create("top_hat", radius=0.1, height=0.2, brim=0.3)
    assert (site.ground, site.parts[0].scatterer) == (sk.Ground(-0.5, each=True), hat)
    assert_close(site.parts[0].pose.matrix, sk.aim(hat, azimuth=30, elevation=10).pose.matrix)
    assert table == sk.create(
        "table", file=FORMATS / "pattern_1.csv", pol="VV", centre=(0, 0, 0.1), bisector=True
    )


def test_a_stored_image_keeps_its_aperture_and_a_stored_result_its_gate():
    """Both files are of a point of 4 m^2."""
    row = sk.analysis.point_targets(sk.open_result(FORMATS / "image_1.nc")).squeeze()
    assert [row.x, row.y] == pytest.approx([0.05, -0.02], abs=1e-4)
    assert 10 ** (row.integrated_dbsm / 10) == pytest.approx(4, rel=0.01)
    point = sk.Part(sk.create("point", rcs=3), sk.Pose((0.05, -0.02, 0)))
    fit = sk.analysis.fit(point, sk.open_result(FORMATS / "result_1_gated.nc"), "point.rcs")
    assert fit.values["point.rcs"] == pytest.approx(4)


def test_a_stored_chamber_and_annotation_file_open_intact():
    room = scatterkit_chamber.load(FORMATS / "chamber_1.toml")
    assert (room.feed.tilt, room.floor.zones[0].absorber.density) == (25, 10)
    assert room.back_wall.tips == pytest.approx(40 * 0.3048)
    assert sk.load(FORMATS / "mesh_1.obj").parts[0].scatterer.leg == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("system", "machine", "count"),
    [
        ("darwin", "arm64", 1),
        ("linux", "x86_64", 1),
        ("win32", "AMD64", 1),
        ("linux", "aarch64", 0),
    ],
)
def test_embree_is_a_dependency_only_where_it_has_a_wheel(system, machine, count):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    markers = [r.marker for r in map(Requirement, project["dependencies"]) if r.name == "embreex"]
    place = {"sys_platform": system, "platform_machine": machine}
    assert sum(marker.evaluate(place) for marker in markers) == count
