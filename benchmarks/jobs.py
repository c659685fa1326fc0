"""The timed jobs. Each takes a size, 1 or 10, and returns its work and its count of units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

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


JOBS = {
    "dihedral": Job("Posed dihedral, 401 x 401 receivers", 2, "a look", dihedral),
    "trihedral": Job("Triangular trihedral, 100,000 looks", 50, "a look", trihedral),
}
