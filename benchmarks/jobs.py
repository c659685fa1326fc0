"""The timed jobs. Each takes a size, 1 or 10, and returns its work."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
import trimesh
import xarray as xr

import scatterkit as sk
import scatterkit_chamber
from benchmarks import bodies
from scatterkit_sensor import Chirps, Radar
from validation.cases import DATA


class Work(NamedTuple):
    run: Callable[[], xr.Dataset]
    units: int


class Job(NamedTuple):
    title: str
    goal: float | None  # phasors for each unit
    unit: str
    prepare: Callable[[int], Work]
    needs: Path = Path()  # a file that is not part of the project


POSE = sk.Pose.from_euler(60, 45, 10, (0.2, -0.3, 0.4))
CAR, AIRCRAFT = DATA / "public/car/car.stl", DATA / "public/austin/IV.A_aircraft.ply"
PLAIN: dict[str, Any] = {"bounces": 1, "edges": False, "shadowing": False}


def receivers(size: int = 1) -> sk.Sweep:
    theta, phi = np.linspace(96.38, 136.38, 401 * size), np.linspace(46.43, 86.43, 401)
    return sk.Sweep.bistatic(10e9, 90, -10, theta, phi)


def all_round(body: Callable[[], Any], frequency: float, looks: int, size: int) -> Work:
    target, phi = body(), np.linspace(0, 360, looks * size, endpoint=False) + 33
    return Work(lambda: sk.simulate(target, sk.Sweep.monostatic(frequency, 85, phi)), len(phi))


def car() -> sk.Scene:
    return sk.load(CAR, units="m")


def aircraft() -> sk.Scene:
    return sk.load(AIRCRAFT, units="64.5 m")


def isar(size: int) -> Work:
    target, band = car(), np.linspace(9.50495e9, 10.49505e9, 101)
    sweep = sk.Sweep.monostatic(band, 90, np.linspace(-3, 3, 101 * size) * size)
    return Work(lambda: sk.simulate(target, sweep), size)


def from_near(size: int) -> Work:
    target, phi = car(), np.linspace(0, 360, 36 * size, endpoint=False) + 33
    sweep = sk.Sweep.track(77e9, 20 * sk.Looks.from_angles(85, phi).tx)
    return Work(lambda: sk.simulate(target, sweep), len(phi))


def frame(yaw: float, size: int) -> Work:
    """The car drives forwards at 10 m/s. The size multiplies the samples of a chirp."""
    step = np.array([0, sk.SPEED_OF_LIGHT / 77e9 / 2, 0])
    tx, rx = np.outer([0, 4, 8], step), np.outer(range(4), step)
    chirps = Chirps(77e9, 300e6, 40e-6, 50e-6, 128, 256 * size)
    radar = Radar(chirps, 0.01, sk.Pose(position=(0, 0, 0.5)), tx=tx, rx=rx)  # type: ignore[arg-type]
    pose = sk.Pose.from_euler(yaw=yaw, position=(20, 0, 0))
    target = sk.Part(car(), pose, velocity=10 * pose.rotation[:, 0])
    return Work(lambda: radar.observe(target), size)


def dihedral(size: int) -> Work:
    part, sweep = sk.Part(sk.create("dihedral", length=0.5, a=0.25, b=0.25), POSE), receivers(size)
    return Work(lambda: sk.simulate(part, sweep), sweep.look_count)


def trihedral(size: int) -> Work:
    corner = sk.create("trihedral", leg=0.3)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 90, 250 * size), np.linspace(0, 90, 400))
    return Work(lambda: sk.simulate(corner, sweep), sweep.look_count)


def parts(size: int) -> Work:
    random, count = np.random.default_rng(0), 10_000 * size
    sizes, angles = random.uniform(0.1, 0.5, (count, 3)), random.uniform(-180, 180, (count, 3))
    scene = sk.Scene(
        tuple(
            sk.Part(sk.create("dihedral", length=n, a=a, b=b), sk.Pose.from_euler(r, p, y, place))
            for (n, a, b), (r, p, y), place in zip(
                sizes, angles, random.uniform(-50, 50, (count, 3)), strict=True
            )
        )
    )
    sweep = sk.Sweep.monostatic(10e9, 70, np.arange(361.0))
    return Work(lambda: sk.simulate(scene, sweep), count * 361)


def _mesh(body: Any, looks: int, **options: Any) -> Work:
    mesh = sk.create("mesh", vertices=body.vertices, faces=body.faces, **options)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 180, looks), 13)
    return Work(lambda: sk.simulate(mesh, sweep), looks)


def ball() -> trimesh.Trimesh:
    return trimesh.creation.icosphere(4, 0.5)


def plain_mesh(size: int) -> Work:
    run, looks = _mesh(ball(), 1801 * size, **PLAIN)
    return Work(run, looks * 5120)


def full_mesh(size: int) -> Work:
    return _mesh(ball(), 181 * size)


def torus(size: int) -> Work:
    """A sphere is convex and needs no rays. This body, of the same width and faces, does."""
    return _mesh(trimesh.creation.torus(0.35, 0.15, 80, 32), 181 * size)


def large_mesh(size: int) -> Work:
    """At ten times the size it has a million faces. Its preparation is timed too."""
    turn = np.linspace(0, 2 * np.pi, 251)
    ring = sk.Surface.revolved(np.c_[0.35 + 0.15 * np.cos(turn), 0.15 * np.sin(turn)], 200 * size)
    return Work(lambda: _mesh(ring, 4).run(), len(ring.faces))


def wall(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-3, 3, (count, 3)) * (1, 1, 0)


def wall_sweep(samples: int) -> sk.Sweep:
    return sk.Sweep.monostatic(np.linspace(8e9, 12e9, samples), np.linspace(0, 60, samples), 20)


def array(size: int) -> Work:
    points, sweep = sk.Array(sk.create("point", rcs=1), wall(10**6 * size)), wall_sweep(256)
    return Work(lambda: sk.simulate(points, sweep), size)


def chamber(size: int) -> Work:
    room = scatterkit_chamber.load(sk.example("joseph_chamber"))
    return Work(lambda: attrs.evolve(room, cell=room.cell / size**0.5).scatter(10e9), size)


JOBS = {
    "car77": Job(
        "A car of 6,435 faces, 77 GHz", 4e6, "a look", partial(all_round, car, 77e9, 36), CAR
    ),
    "car10": Job("The same at 10 GHz", 1e6, "a look", partial(all_round, car, 10e9, 36), CAR),
    "aircraft": Job(
        "A 15 m aircraft of 43,528 faces, 10 GHz",
        2e6,
        "a look",
        partial(all_round, aircraft, 10e9, 36),
        AIRCRAFT,
    ),
    "isar": Job("The car, 101 looks x 101 frequencies", 2e8, "in all", isar, CAR),
    "near": Job("The car at 77 GHz, from 20 m", None, "a look", from_near, CAR),
    "radar": Job(
        "The car 20 m from a radar, oncoming: 128 chirps x 256 samples x 12 channels",
        2.5e8,
        "in all",
        partial(frame, 180),
        CAR,
    ),
    "crossing": Job("The same, crossing the view", 2.5e8, "in all", partial(frame, 90), CAR),
    "ship": Job(
        "A 150 m ship in the sea, 9.4 GHz",
        None,
        "a look",
        partial(all_round, bodies.ship, 9.4e9, 2),
    ),
    "street": Job(
        "A street of 20 buildings, 28 GHz",
        None,
        "a look",
        partial(all_round, bodies.street, 28e9, 4),
    ),
    "dihedral": Job("Posed dihedral, 401 x 401 receivers", 1.5, "a look", dihedral),
    "trihedral": Job("Triangular trihedral, 100,000 looks", 30, "a look", trihedral),
    "parts": Job("10,000 different dihedrals, 361 looks", 7, "a part and look", parts),
    "plain_mesh": Job(
        "5,120-face sphere, plain optics, 1,801 looks", 0.05, "a face and look", plain_mesh
    ),
    "full_mesh": Job("The same with the defaults, 181 looks", None, "a look", full_mesh),
    "torus": Job("5,120-face torus, which needs rays, 181 looks", None, "a look", torus),
    "large_mesh": Job(
        "100,000-face torus, prepared and run for 4 looks", None, "a face", large_mesh
    ),
    "array": Job("A million points, 256 frequencies x 256 looks", 1.2e7, "in all", array),
    "chamber": Job("Joseph's chamber, one test point", 5e6, "in all", chamber),
}
