"""Layered spheres against a direct solution and their limits, and the faceting of a sphere."""

import numpy as np
import pytest
from scipy.special import hankel2, jv, lpmv

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db, random_looks
from scatterkit.kernels import mie_series, reflection
from scatterkit_targets import Sphere

LOOKS = (0, 0), (np.array([0, 40, 110, 180]), 0)
PAINT = {"permittivity": "7-2j", "permeability": "1.5-0.7j", "thickness": 0.002}


def riccati(n, z):
    """Return a row of the standing and outgoing Riccati-Bessel functions, over their slopes."""
    value, before = (
        np.sqrt(np.pi * z / 2) * np.array([jv(v, z), hankel2(v, z)]) for v in (n + 0.5, n - 0.5)
    )
    return np.array([value, before - n / z * value])


def coefficient(n, radius, layers, electric):
    """Return the Mie coefficient a_n if ``electric``, or else b_n, of a layered sphere.

    It solves one linear system for all the boundary conditions, with two unknowns in each medium.
    """
    media = [(1 + 0j, 1 + 0j), *((x.permittivity, x.permeability) for x in layers)]
    radii = radius - np.cumsum([0, *(x.thickness for x in layers if x.thickness)])
    if layers[-1].thickness and not layers[-1].backing:
        media.append(media[0])

    def fields(medium, r):
        eps, mu = media[medium]
        index = np.sqrt(eps * mu)
        return riccati(n, index * K * r) / [
            [mu if electric else index],
            [index if electric else mu],
        ]

    system = np.zeros((2 * len(media), 2 * len(media)), dtype=complex)
    system[0, 0] = 1
    for i in range(len(media) - 1):
        system[2 * i + 1 : 2 * i + 3, 2 * i : 2 * i + 4] = np.hstack(
            [fields(i, radii[i]), -fields(i + 1, radii[i])]
        )
    system[-1, -2:] = fields(-1, radii[-1])[int(electric)] if layers[-1].backing else (0, 1)
    scale = abs(system[1:]).max(axis=0)
    return -np.linalg.solve(system / scale, np.eye(len(system))[0])[1] / scale[1]


@pytest.mark.parametrize(
    ("radius", "material"),
    [
        (0.05, PAINT | {"backing": "pec"}),
        (0.002, PAINT | {"thickness": 0.001}),
        (0.3, {"permittivity": 4, "thickness": 0.01}),
        (0.04, [PAINT, {"permittivity": 1.1, "thickness": 0.01}, {"permittivity": "9-0.1j"}]),
        (0.03, [{"permittivity": "-3-0.2j", "thickness": 0.003}, {"permeability": 3}]),
        # Both arguments are zeros of psi_0.
        (LAMBDA, {"permittivity": 4, "thickness": LAMBDA / 2, "backing": "pec"}),
    ],
)
def test_layers_match_a_direct_solution_of_the_boundary_conditions(radius, material):
    ball, n = Sphere(radius, material), np.arange(1, int(K * radius + 8 * (K * radius) ** (1 / 3)))
    a, b = (
        np.array([coefficient(i, radius, ball.material, electric) for i in n])
        * (2 * n + 1)
        / (n * (n + 1))
        for electric in (True, False)
    )
    angles = np.array([1, 40, 110, 179])
    cosine, sine = -np.cos(np.radians(angles))[:, None], np.sin(np.radians(angles))[:, None]
    pi, before = -lpmv(1, n, cosine) / sine, -lpmv(1, n - 1, cosine) / sine
    tau = n * cosine * pi - (n + 1) * np.where(n > 1, before, 0)
    ours = amplitude(ball, (0, 0), (angles, 0)) * K / (-2j * np.sqrt(np.pi))
    assert_close(ours[:, 1, 1], pi @ a + tau @ b, 1e-7)
    assert_close(ours[:, 0, 0], -(tau @ a + pi @ b), 1e-7)


@pytest.mark.parametrize("ka", [1e-5, 3, 1e3, 3e4])
def test_redundant_layers_leave_the_return_unchanged(ka):
    radius, glass = ka / K, {"permittivity": "4-0.001j"}
    pairs = [
        (Sphere(2 * radius, {"thickness": radius, "backing": "pec"}), Sphere(radius)),
        (
            Sphere(radius, [glass | {"thickness": radius / 50}] * 20 + [glass]),
            Sphere(radius, glass),
        ),
        (Sphere(radius, glass | {"thickness": radius}), Sphere(radius, glass)),
        (Sphere(radius, glass | {"thickness": radius * 1e-17, "backing": "pec"}), Sphere(radius)),
    ]
    for layered, plain in pairs:
        assert_close(amplitude(layered, *LOOKS), amplitude(plain, *LOOKS), 1e-8)


@pytest.mark.parametrize("medium", [{"name": "metal"}, {"permittivity": "4-3j"}])
def test_a_thick_lossy_shell_hides_its_interior(medium):
    shell, solid = Sphere(20, medium | {"thickness": 10}), Sphere(20, medium)
    assert_close(amplitude(shell, (0, 0)), amplitude(solid, (0, 0)))


@pytest.mark.parametrize(
    "material",
    [
        PAINT | {"backing": "pec"},
        [{"conductivity": 1e7, "thickness": 1e-9}, PAINT | {"backing": "pec"}],
    ],
)
def test_a_large_coated_sphere_reflects_like_the_flat_stack(material):
    ka = 1e4
    expected = reflection(sk.material(material), 1, K)[0] * np.sqrt(np.pi) * ka / K
    ours = amplitude(Sphere(ka / K, material), (0, 0))
    assert_close(ours, expected * np.exp(2j * ka) * np.eye(2), 10 / ka)


def test_lossless_shells_obey_the_optical_theorem():
    """The scattered power equals the extinction, which the forward amplitude gives."""
    cosine, weights = np.polynomial.legendre.leggauss(400)
    s = mie_series(300, [1, *cosine], shells=[(2.5, 1, 0.1), (1, 3, 0.01), (6, 1, 0.3)])[..., 0]
    assert (abs(s[:, 1:]) ** 2).sum(axis=0) @ weights == pytest.approx(4 * s[0, 0].real, rel=1e-8)


def test_layers_thicker_than_the_radius_are_refused():
    with pytest.raises(sk.ScatterkitError, match=r"0\.004 m thick.*radius of 0\.003"):
        Sphere(0.003, [PAINT, PAINT])
    with pytest.raises(sk.ScatterkitError, match="less than 1"):
        mie_series(1, 1, shells=[(2, 1, 1)])


@pytest.mark.parametrize("ka", [20, 22.5, K * 0.15, 70, 119, 160, 300])
def test_optics_on_the_surface_is_near_the_series_from_any_direction(ka):
    ball = Sphere(ka / K)
    surface = ball.surface(LAMBDA)
    mesh = sk.create("mesh", vertices=surface.vertices, faces=surface.faces)
    # The axes of two-, five- and threefold symmetry, along which facets add in phase.
    axes = sk.Looks.from_angles([0, 31.7175, 54.7356], [0, 90, 45])
    for looks in (axes, random_looks(1, 50, monostatic=True)):
        ours, exact = (x.scatter(looks, np.array([K]))[..., 0, 0] for x in (mesh, ball))
        assert abs(db(ours / exact)).max() < 0.5


def test_the_surface_is_closed_bounded_and_on_the_sphere():
    for wavelength in (100, 0.1, 1e-9):
        surface = Sphere(2).surface(wavelength)
        assert len(surface.faces) == 2 * len(surface.vertices) - 4 < 2**20
        assert_close(np.linalg.norm(surface.vertices, axis=1), 2)
        assert surface.vertices[:, 2].min() == pytest.approx(-2)
