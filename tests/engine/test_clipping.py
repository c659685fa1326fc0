"""A ground with clip=True gives the same return as parts that were cut off by hand."""

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import of
from common import LAMBDA, amplitude, assert_close, db
from scatterkit_targets import Mesh

SEA = {"permittivity": 55 - 35j}
LOOKS = [50, 85], [0, 33, 90]


def hull(bottom, top=2):
    """Return a box of 6 m by 2 m between two heights."""
    return Mesh(**of(trimesh.creation.box(bounds=[(-3, -1, bottom), (3, 1, top)])))


def afloat(*parts, clip=True, **options):
    """Return a scene of parts over the sea, whose surface is at z = 0."""
    return sk.Scene(parts, ground=sk.Ground(0, SEA, clip=clip), **options)


def test_a_hull_is_solved_above_its_waterline():
    assert_close(
        amplitude(afloat(hull(-1)), LOOKS), amplitude(afloat(hull(0), clip=False), LOOKS), 1e-6
    )


def test_a_hull_and_a_conducting_sea_make_a_dihedral():
    clipped = amplitude(sk.Scene([hull(-1)], ground={"clip": True}), (80, 90))[1, 1]
    aperture = 2 * 6 * 2 * np.cos(np.radians(10))
    assert db(clipped) == pytest.approx(db(np.sqrt(4 * np.pi) * aperture / LAMBDA), abs=0.1)


def test_the_error_for_a_part_below_the_ground_suggests_clipping():
    with pytest.raises(sk.ScatterkitError, match=r"1 m below the ground.*clip=True"):
        amplitude(afloat(hull(-1), clip=False), LOOKS)


@pytest.mark.filterwarnings("ignore:.*partly hidden")
@pytest.mark.parametrize("interactions", ["none", "shadow", "full"])
def test_parts_inside_posed_groups_and_arrays_are_clipped(interactions):
    upside_down = sk.Part(hull(-2, 1), sk.Pose.from_euler(roll=180))
    copies = sk.Array(sk.Scene([upside_down]), [(0, 0, 0), (0, 5, 0.5)])
    by_hand = hull(0), sk.Part(hull(0, 2.5), sk.Pose((0, 5, 0)))
    clipped = amplitude(afloat(copies, interactions=interactions), LOOKS)
    expected = amplitude(afloat(*by_hand, interactions=interactions), LOOKS)
    assert_close(clipped, expected, 0.03 if interactions == "shadow" else 1e-4)


def test_a_hemisphere_on_a_conductor_equals_a_sphere_lit_directly_and_by_the_image():
    ball = sk.create("sphere", radius=0.15)
    clipped = amplitude(sk.Scene([ball], ground=sk.Ground(clip=True)), (60, 0))[1, 1]
    whole = amplitude(ball, (60, 0))[1, 1] - amplitude(ball, (120, 0), (60, 0))[1, 1]
    assert abs(clipped - whole) < 0.15 * np.sqrt(np.pi) * 0.15


def test_a_sheet_is_cut_and_keeps_its_settings():
    def wall(height):
        return sk.Part(
            sk.create("plate", size=(height, 1)),
            sk.Pose.from_euler(pitch=90, position=(0, 0, 1 - height / 2)),
        )

    assert_close(amplitude(afloat(wall(3)), LOOKS), amplitude(afloat(wall(1)), LOOKS), 1e-6)


def test_a_part_wholly_below_is_named_and_keeps_its_row():
    wreck = sk.Part(sk.create("point", rcs=1), sk.Pose((0, 0, -3)), "wreck")
    with pytest.warns(sk.ValidityWarning, match="'wreck': it lies wholly below the ground"):
        result = sk.simulate(
            afloat(hull(-1), wreck), sk.Sweep.monostatic(1e10, 80, 90), per_part=True
        )
    assert result.rcs.sel(part="wreck").max() == 0 < result.rcs.sel(part="mesh").max()


def test_a_shallow_cut_gives_no_warning_of_coarse_facets():
    wheel = sk.Part(
        sk.create("cylinder", radius=0.3, length=0.2),
        sk.Pose.from_euler(roll=90, position=(0, 0, 0.28)),
    )
    assert np.isfinite(amplitude(afloat(wheel), (80, 0), None, 35e9)).all()  # a warning would fail
