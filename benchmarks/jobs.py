"""The timed jobs. Each takes a size, 1 or 10, and returns its work and its count of units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import trimesh

import scatterkit as sk


class Work(NamedTuple):
    run: Callable[[], object]
    units: int


class Job(NamedTuple):
    title: str
    goal: float  # phasors for each unit
    unit: str
    prepare: Callable[[int], Work]


def dihedral(size: int) -> Work:
    pose = sk.Pose.from_euler(60, 45, 10, (0.2, -0.3, 0.4))
    part = sk.Part(sk.create("dihedral", length=0.5, a=0.25, b=0.25), pose)
    theta, phi = np.linspace(96.38, 136.38, 401 * size), np.linspace(46.43, 86.43, 401)
    sweep = sk.Sweep.bistatic(10e9, 90, -10, theta, phi)
    return Work(lambda: sk.simulate(part, sweep), sweep.look_count)


def trihedral(size: int) -> Work:
    corner = sk.create("trihedral", leg=0.3)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 90, 250 * size), np.linspace(0, 90, 400))
    return Work(lambda: sk.simulate(corner, sweep), sweep.look_count)


def _sphere(size: int, looks: int, **options: object) -> Work:
    ball = trimesh.creation.icosphere(4, 0.5)
    mesh = sk.create("mesh", vertices=ball.vertices, faces=ball.faces, **options)
    sweep = sk.Sweep.monostatic(10e9, 77, np.linspace(0, 180, looks * size))
    return Work(lambda: sk.simulate(mesh, sweep), sweep.look_count)


def plain_mesh(size: int) -> Work:
    run, looks = _sphere(size, 1801, bounces=1, edges=False, shadowing=False)
    return Work(run, looks * 5120)


def full_mesh(size: int) -> Work:
    return _sphere(size, 181)


def concave_mesh(size: int) -> Work:
    """A sphere is convex and needs no rays. This torus, of the same width and faces, does."""
    ring = trimesh.creation.torus(0.35, 0.15, 80, 32)
    mesh = sk.create("mesh", vertices=ring.vertices, faces=ring.faces)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 180, 181 * size), 13)
    return Work(lambda: sk.simulate(mesh, sweep), sweep.look_count)


JOBS = {
    "dihedral": Job("Posed dihedral, 401 x 401 receivers", 2, "a look", dihedral),
    "trihedral": Job("Triangular trihedral, 100,000 looks", 50, "a look", trihedral),
    "plain_mesh": Job("5,120-face sphere, plain optics", 0.12, "a face and look", plain_mesh),
    "full_mesh": Job("5,120-face sphere, mesh defaults", 40_000, "a look", full_mesh),
    "concave_mesh": Job("5,120-face torus, mesh defaults", 40_000, "a look", concave_mesh),
}
