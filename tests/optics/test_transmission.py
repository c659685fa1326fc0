"""Waves go on through layers that have air behind them."""

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import corner, of
from common import C, amplitude, assert_close, db
from scatterkit_targets import Mesh

F = 77e9
K = 2 * np.pi * F / C
HALF_WAVE = {"permittivity": 3, "thickness": C / F / 2 / np.sqrt(3)}
LOSSY = {"permittivity": 4 - 0.3j, "thickness": 0.0017}
AIR = {"permittivity": 1, "thickness": 0.001}
CORNER = sk.aim(sk.create("trihedral", leg=0.1), azimuth=0, elevation=90)
ABOVE = (0, 0)


def slab_transmission(layer, angle, k=K):
    """Return a slab's TE and TM transmission by Airy's formula, relative to free space."""
    eps = layer["permittivity"]
    depth = k * layer["thickness"]  # radians
    cosine = np.cos(np.radians(angle))
    kz = np.sqrt(eps - 1 + cosine**2 + 0j)  # the normal wavenumber inside, divided by k
    r = np.array([(cosine - kz) / (cosine + kz), (eps * cosine - kz) / (eps * cosine + kz)])
    r = r.reshape(2, *[1] * np.ndim(k))
    delay = np.exp(-1j * depth * kz)
    return (1 - r**2) * delay / (1 - r**2 * delay**2) * np.exp(1j * depth * cosine)


def sheet(layer, tilt=0, height=0.4):
    """Return a plate of a layered material above the origin, tilted by so many degrees."""
    pose = sk.Pose.from_euler(pitch=tilt, position=(0, 0, height))
    return sk.Part(sk.create("plate", size=(0.6, 0.5), material=layer), pose)


def return_behind(cover, target, interactions, frequency=F, **options):
    """Return what a target adds to the backscatter from above of the parts that cover it."""
    scene = sk.Scene([*cover, target], interactions=interactions, **options)
    alone = sk.Scene(cover, interactions=interactions, **options)
    return amplitude(scene, ABOVE, None, frequency) - amplitude(alone, ABOVE, None, frequency)


@pytest.mark.filterwarnings("ignore:.*partly hidden")
@pytest.mark.parametrize("interactions", ["shadow", "full"])
def test_a_corner_shows_through_a_half_wave_bumper(interactions):
    actual = return_behind([sheet(HALF_WAVE)], CORNER, interactions)
    np.testing.assert_allclose(
        db(actual.diagonal()), 10 * np.log10(K**2 * 0.1**4 / 3 / np.pi), atol=0.5
    )


@pytest.mark.parametrize("interactions", ["shadow", "full"])
@pytest.mark.parametrize("bounces", [None, 3])
def test_each_polarisation_takes_its_own_transmission_both_ways(interactions, bounces):
    frequencies = np.array([76e9, 81e9])
    method = {"name": "optics", "bounces": bounces} if bounces else None
    actual = return_behind([sheet(LOSSY, 40)], CORNER, interactions, frequencies, method=method)
    te, tm = slab_transmission(LOSSY, 40, 2 * np.pi * frequencies / C)
    two_way = np.array([tm, te]).T[:, None] ** 2  # V is TM, and H is TE
    assert_close(actual, amplitude(CORNER, ABOVE, None, frequencies) * two_way, 0.02)


@pytest.mark.filterwarnings("ignore:.*partly hidden")
def test_crossed_layers_give_the_same_by_shadows_as_by_tracing():
    turned = sk.Part(sk.Scene([sheet(HALF_WAVE, 50, 0.9)]), sk.Pose.from_euler(yaw=35))
    actual = [
        return_behind([sheet(LOSSY, 40), turned], CORNER, mode) for mode in ("shadow", "full")
    ]
    assert_close(*actual, 0.02)


def test_a_point_takes_one_crossing_if_the_layer_hides_only_the_transmitter():
    scene = sk.Scene([sheet(LOSSY), sk.create("point", rcs=1)], interactions="shadow")
    sweep = sk.Sweep.bistatic(F, 10, 0, 80, 0)
    actual = sk.simulate(scene, sweep, per_part=True).amplitude.values[1]
    assert_close(
        actual,
        amplitude(scene.parts[1], (10, 0), (80, 0), F) * slab_transmission(LOSSY, 10)[::-1],
        1e-6,
    )


def test_a_part_half_behind_a_layer_warns():
    shifted = sk.Part(sheet(LOSSY).scatterer, sk.Pose((0.3, 0, 0.4)))
    with pytest.warns(sk.ValidityWarning, match="partly hidden"):
        amplitude(sk.Scene([shifted, CORNER], interactions="shadow"), ABOVE, None, F)


def test_a_radome_of_air_hides_neither_faces_nor_edges():
    inside = Mesh(**corner(0.2))
    dome = Mesh(**of(trimesh.creation.box((0.7, 0.8, 0.9))), material=AIR)
    looks = ([20, 50, 80, 110], 30), ([30, 100], 70)
    assert_close(
        amplitude(sk.Scene([dome, inside], interactions="full"), *looks),
        amplitude(inside, *looks),
        1e-3,
    )


def test_the_edges_behind_a_layer_take_its_transmission():
    plate = sk.Part(sk.create("plate", size=(0.1, 0.08), edges=True), sk.Pose.from_euler(pitch=60))
    actual = return_behind(
        [sheet(LOSSY, 30)], plate, "full", method={"name": "optics", "bounces": 1}
    )
    assert_close(
        actual, amplitude(plate, ABOVE, None, F) * slab_transmission(LOSSY, 30)[::-1] ** 2, 0.05
    )


def test_two_panes_return_the_sum_of_the_reflections_between_them():
    gap = 0.01
    panes = sk.Scene(
        [sheet(LOSSY, 0, 0), sheet(LOSSY, 0, -gap - LOSSY["thickness"])], interactions="full"
    )
    stack = sheet([LOSSY, {"permittivity": 1, "thickness": gap}, LOSSY], 0, 0)
    t = slab_transmission(LOSSY, 0)[0]
    r = complex(sk.kernels.reflection(sk.material(LOSSY), 1, K)[0])
    # A layer has no thickness on a mesh, so a wave between the two runs from face to face.
    there_and_back = np.exp(-2j * K * (gap + LOSSY["thickness"]))
    total = r + t**2 * r * there_and_back / (1 - r**2 * there_and_back)
    metal = amplitude(sk.Part(sk.create("plate", size=(0.6, 0.5)), stack.pose), ABOVE, None, F)
    assert_close(amplitude(panes, ABOVE, None, F), -total * metal, 0.01)


def test_the_plates_of_one_kind_pass_waves_to_each_other():
    wedge = sk.create("dihedral", length=0.3, a=0.2, b=0.2, face_materials={0: AIR})
    other = sk.create("dihedral", length=0.3, a=0.2, b=0.2).plates()[1]
    looks = [30, 60, 120], np.arange(10, 360, 50)
    assert_close(
        amplitude(wedge, looks), amplitude(Mesh(other, [range(4)], edges=False), looks), 1e-6
    )


def test_a_solid_dielectric_warns_unless_it_absorbs_what_enters():
    block = of(trimesh.creation.box((0.2, 0.2, 0.2)))
    with pytest.warns(sk.ValidityWarning, match='solid dielectric.*method="fullwave"'):
        amplitude(Mesh(**block, material={"permittivity": 2.56}), ABOVE)
    amplitude(Mesh(block["vertices"] * 20, block["faces"], material="concrete"), ABOVE)


@pytest.mark.parametrize("under", ["pec", "concrete"])
@pytest.mark.parametrize("depth", [0, 0.1])
@pytest.mark.parametrize("size", [0.3, 0.2])
def test_a_layer_that_lies_on_a_face_coats_it(under, depth, size):
    def top(material, side=0.3):
        return sk.create("plate", size=(side, side), material=material)

    block = Mesh(
        **of(trimesh.creation.box(bounds=[(-0.15, -0.15, -0.1), (0.15, 0.15, 0)])),
        material=under,
        edges=False,
    )
    scene = sk.Scene([top(LOSSY, size), block if depth else top(under)], interactions="full")
    coat = LOSSY | {"backing": "pec"} if under == "pec" else [LOSSY, under]
    bare = amplitude(top(under), ABOVE, None, F)
    covered = amplitude(top(under, size), ABOVE, None, F)
    coated = amplitude(top(coat, size), ABOVE, None, F)
    assert_close(amplitude(scene, ABOVE, None, F), bare - covered + coated, 1e-4)


@pytest.mark.parametrize("flaw", ["a thick part", "a hole"])
def test_a_solid_dielectric_warns_where_it_is_thin_or_not_quite_closed(flaw):
    slab = trimesh.creation.box((1, 1, 0.01))
    block = trimesh.creation.box((0.5, 0.5, 0.5)).apply_translation((0.7, 0, 0))
    body = of(slab + block) if flaw == "a thick part" else of(slab) | {"faces": slab.faces[1:]}
    with pytest.warns(sk.ValidityWarning, match="solid dielectric"):
        amplitude(Mesh(**body, material="concrete"), ABOVE)
