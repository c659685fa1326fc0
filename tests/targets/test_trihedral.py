"""Trihedrals and the kinds that are made of them, against closed forms and quadrature."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db, random_looks
from quadrature import integrate
from scatterkit_targets import CornerCluster, Octahedral, Trihedral

BORESIGHT = np.degrees(np.arccos(3**-0.5)), 45


@pytest.mark.parametrize(
    ("shape", "factor"), [("triangular", 4 * np.pi / 3), ("square", 12 * np.pi), ("circular", 15.6)]
)
@pytest.mark.parametrize("kind", [Trihedral, Octahedral])
def test_the_triple_bounce_at_boresight_has_the_textbook_value(kind, shape, factor):
    ours = db(amplitude(kind(0.3, shape, bounces=[3]), BORESIGHT)).diagonal()
    np.testing.assert_allclose(ours, 10 * np.log10(factor * 0.3**4 / LAMBDA**2), atol=0.02)


def test_the_triple_bounce_follows_the_effective_area_over_the_whole_octant():
    """The closed form of a triangular trihedral takes the direction cosines in rising order."""
    angles = np.r_[0.01, 1:90, 89.99]
    sweep = sk.Sweep.monostatic(10e9, angles, angles)
    p1, p2, p3 = np.sort(sweep.looks().tx, axis=1).T
    total = p1 + p2 + p3
    area = 0.09 * np.where(p1 + p2 > p3, total - 2 / total, 4 * p1 * p2 / total)
    ours = sk.simulate(Trihedral(0.3, bounces=[3]), sweep).rcs_dbsm.values[..., 0, 0].ravel()
    np.testing.assert_allclose(ours, db(2 * np.sqrt(np.pi) * area / LAMBDA), atol=0.01)


@pytest.mark.parametrize(
    "target",
    [
        Trihedral(0.12),
        Trihedral(0.1, "square", (4, -7, 11), bounces=3),
        Octahedral(0.08),
        CornerCluster(0.07),
    ],
    ids=lambda target: target.kind,
)
def test_random_bistatic_looks_match_quadrature(target):
    looks = random_looks(3, 6)
    inside = sk.Looks.from_angles([40, 70], [30, 55], [60, 20], [10, 200])
    for look in [*(looks[i] for i in range(6)), inside[0], inside[1]]:
        expected = integrate(target.plates(), look, K, cells=220)
        assert abs(target.scatter(look, np.array([K]))[0, 0] - expected).max() < 4e-3


@pytest.mark.parametrize("target", [Trihedral(0.3), Octahedral(0.3), CornerCluster(0.3)])
@pytest.mark.parametrize("look", [(90, 30), (40, 0), (40, 90), (90, 0), (90, 90), (0, 45)])
def test_a_look_in_a_plate_or_along_a_seam_is_the_limit_from_the_opening(target, look):
    exact = sk.Looks.from_angles(*look)
    near = exact.tx[0] + 1e-7
    nearby = sk.Pose.from_boresight(near).rotation[:, 2]
    turn = np.cross(exact.tx[0], nearby)
    beside = exact.rotated(np.eye(3) + np.cross(turn, np.eye(3)).T)
    assert_close(target.scatter(exact, np.array([K])), target.scatter(beside, np.array([K])), 1e-3)


def test_angle_errors_open_the_named_seams():
    xy, yz, zx = (np.cross(a, b) for _, a, b in Trihedral(1, angle_errors=(1, -2, 3)).plates())
    opened = [
        np.degrees(np.arcsin(m @ n / np.linalg.norm(m) / np.linalg.norm(n)))
        for m, n in ((xy, zx), (xy, yz), (yz, zx))
    ]
    np.testing.assert_allclose(opened, (1, -2, 3))
    with pytest.raises(sk.ScatterkitError, match="cannot meet"):
        Trihedral(1, angle_errors=(-40, -40, -40))


def test_the_bounce_orders_add_up_to_the_whole():
    parts = [amplitude(Trihedral(0.3, bounces=[n]), (50, 30), (60, 41)) for n in (1, 2, 3)]
    assert_close(sum(parts), amplitude(Trihedral(0.3), (50, 30), (60, 41)))


@pytest.mark.parametrize("frequency", [10e9, 77e9])
def test_a_curved_outline_is_within_two_hundredths_of_a_decibel_of_its_limit(frequency):
    class Fine(Trihedral):
        def plates(self):
            return [sector.polygon(1024) for sector in super().plates()]

    angles = np.arange(5, 90, 20)
    ours, limit = (
        db(amplitude(kind(0.3, "circular"), (angles, angles), frequency=frequency))[..., 0, 0]
        for kind in (Trihedral, Fine)
    )
    np.testing.assert_allclose(ours, limit, atol=0.02)


def test_aim_turns_the_boresight_to_the_radar():
    corner = Trihedral(0.3)
    aimed = sk.aim(corner, azimuth=200, elevation=12, name="cr")
    assert_close(amplitude(aimed, (78, 200)), amplitude(corner, BORESIGHT))
    assert_close(sk.aim(corner, (0, 0, 2)).pose.apply(corner.boresight), (0, 0, 1))
