"""The timed jobs.

Each job is a function that takes a size, 1 or 10, builds its scene, and returns a `Workload`. The
size multiplies the number of looks, unless the function says otherwise.
"""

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


class Workload(NamedTuple):
    """A job that is ready to be timed."""

    run: Callable[[], xr.Dataset]
    units: int  # how many looks, faces or other units of work the time is divided by


class Job(NamedTuple):
    """One row of the table of jobs."""

    title: str
    goal: float | None  # the most phasors that each unit of work should take
    unit: str  # what a unit of work is, such as "a look"
    prepare: Callable[[int], Workload]
    needs: Path = Path()  # a file that is not part of the project, without which it is skipped


POSE = sk.Pose.from_euler(60, 45, 10, (0.2, -0.3, 0.4))  # of the dihedral in Tempelis (2011)
CAR = DATA / "public/car/car.stl"
AIRCRAFT = DATA / "public/austin/IV.A_aircraft.ply"
PLAIN_OPTICS: dict[str, Any] = {"bounces": 1, "edges": False, "shadowing": False}


def receivers(size: int = 1) -> sk.Sweep:
    """Return one transmitter, and a grid of receivers about the posed dihedral's specular lobe."""
    theta = np.linspace(96.38, 136.38, 401 * size)
    phi = np.linspace(46.43, 86.43, 401)
    return sk.Sweep.bistatic(10e9, 90, -10, theta, phi)


def all_round(build: Callable[[], Any], frequency: float, looks: int, size: int) -> Workload:
    """Prepare the backscatter of the target that ``build`` returns, all round from 5 degrees up."""
    target = build()
    phi = np.linspace(0, 360, looks * size, endpoint=False) + 33
    return Workload(lambda: sk.simulate(target, sk.Sweep.monostatic(frequency, 85, phi)), len(phi))


def car() -> sk.Scene:
    """Load the mesh of a car."""
    return sk.load(CAR, units="m")


def aircraft() -> sk.Scene:
    """Load the Austin suite's model aircraft, scaled up to a length of 15 m."""
    return sk.load(AIRCRAFT, units="64.5 m")


def isar(size: int) -> Workload:
    """Prepare the sweep for an inverse synthetic-aperture radar (ISAR) image of the car."""
    target = car()
    band = np.linspace(9.50495e9, 10.49505e9, 101)
    sweep = sk.Sweep.monostatic(band, 90, np.linspace(-3, 3, 101 * size) * size)
    return Workload(lambda: sk.simulate(target, sweep), size)


def near_field(size: int) -> Workload:
    """Prepare the backscatter of the car at 77 GHz, for antennas all round it at 20 m."""
    target = car()
    phi = np.linspace(0, 360, 36 * size, endpoint=False) + 33
    sweep = sk.Sweep.track(77e9, 20 * sk.Looks.from_angles(85, phi).tx)
    return Workload(lambda: sk.simulate(target, sweep), len(phi))


def radar_frame(yaw: float, size: int) -> Workload:
    """Prepare one frame of a radar with 3 transmitters and 4 receivers, 20 m from the car.

    The car drives at 10 m/s on a heading of ``yaw`` degrees. The size multiplies the samples of a
    chirp.
    """
    half_wavelength = np.array([0, sk.SPEED_OF_LIGHT / 77e9 / 2, 0])
    tx = np.outer([0, 4, 8], half_wavelength)
    rx = np.outer(range(4), half_wavelength)
    chirps = Chirps(77e9, 300e6, 40e-6, 50e-6, 128, 256 * size)
    radar = Radar(chirps, 0.01, sk.Pose(position=(0, 0, 0.5)), tx=tx, rx=rx)  # type: ignore[arg-type]
    pose = sk.Pose.from_euler(yaw=yaw, position=(20, 0, 0))
    target = sk.Part(car(), pose, velocity=10 * pose.rotation[:, 0])
    return Workload(lambda: radar.observe(target), size)


def dihedral(size: int) -> Workload:
    """Prepare the bistatic pattern of a posed dihedral."""
    part = sk.Part(sk.create("dihedral", length=0.5, a=0.25, b=0.25), POSE)
    sweep = receivers(size)
    return Workload(lambda: sk.simulate(part, sweep), sweep.look_count)


def trihedral(size: int) -> Workload:
    """Prepare the backscatter of a trihedral, over the octant into which it opens."""
    corner = sk.create("trihedral", leg=0.3)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 90, 250 * size), np.linspace(0, 90, 400))
    return Workload(lambda: sk.simulate(corner, sweep), sweep.look_count)


def many_dihedrals(size: int) -> Workload:
    """Prepare a scene of dihedrals with random sizes and poses. The size multiplies the parts."""
    random = np.random.default_rng(0)
    count = 10_000 * size
    dimensions = random.uniform(0.1, 0.5, (count, 3))
    angles = random.uniform(-180, 180, (count, 3))
    positions = random.uniform(-50, 50, (count, 3))
    parts = []
    for (length, a, b), (roll, pitch, yaw), position in zip(
        dimensions, angles, positions, strict=True
    ):
        corner = sk.create("dihedral", length=length, a=a, b=b)
        parts.append(sk.Part(corner, sk.Pose.from_euler(roll, pitch, yaw, position)))
    scene = sk.Scene(tuple(parts))
    sweep = sk.Sweep.monostatic(10e9, 70, np.arange(361.0))
    return Workload(lambda: sk.simulate(scene, sweep), count * 361)


def _mesh_cut(shape: Any, looks: int, **options: Any) -> Workload:
    """Prepare a cut from pole to pole, for a mesh with the vertices and faces of ``shape``."""
    mesh = sk.create("mesh", vertices=shape.vertices, faces=shape.faces, **options)
    sweep = sk.Sweep.monostatic(10e9, np.linspace(0, 180, looks), 13)
    return Workload(lambda: sk.simulate(mesh, sweep), looks)


def ball() -> trimesh.Trimesh:
    """Return a sphere of 5,120 faces, 1 m across."""
    return trimesh.creation.icosphere(4, 0.5)


def plain_mesh(size: int) -> Workload:
    """Prepare the sphere by physical optics alone, with no edges, shadows or multiple bounces."""
    run, looks = _mesh_cut(ball(), 1801 * size, **PLAIN_OPTICS)
    return Workload(run, looks * 5120)


def full_mesh(size: int) -> Workload:
    """Prepare the sphere with the default settings."""
    return _mesh_cut(ball(), 181 * size)


def torus(size: int) -> Workload:
    """Prepare a torus with the sphere's width and number of faces. Being concave, it needs rays."""
    return _mesh_cut(trimesh.creation.torus(0.35, 0.15, 80, 32), 181 * size)


def large_mesh(size: int) -> Workload:
    """Prepare a torus of 100,000 faces times the size. Building its mesh target is timed too."""
    angle = np.linspace(0, 2 * np.pi, 251)
    profile = np.column_stack([0.35 + 0.15 * np.cos(angle), 0.15 * np.sin(angle)])
    ring = sk.Surface.revolved(profile, 200 * size)
    return Workload(lambda: _mesh_cut(ring, 4).run(), len(ring.faces))


def wall(count: int) -> np.ndarray:
    """Return random positions (count, 3) in a square of 6 m in the xy-plane."""
    return np.random.default_rng(0).uniform(-3, 3, (count, 3)) * (1, 1, 0)


def wall_sweep(samples: int) -> sk.Sweep:
    """Return a monostatic sweep with ``samples`` frequencies, and as many angles."""
    return sk.Sweep.monostatic(np.linspace(8e9, 12e9, samples), np.linspace(0, 60, samples), 20)


def array(size: int) -> Workload:
    """Prepare a wall of a million isotropic points times the size."""
    points = sk.Array(sk.create("point", rcs=1), wall(10**6 * size))
    sweep = wall_sweep(256)
    return Workload(lambda: sk.simulate(points, sweep), size)


def chamber(size: int) -> Workload:
    """Prepare the scatter from the walls of Joseph's chamber. The size multiplies their cells."""
    room = scatterkit_chamber.load(sk.example("joseph_chamber"))
    return Workload(lambda: attrs.evolve(room, cell=room.cell / size**0.5).scatter(10e9), size)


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
    "near": Job("The car at 77 GHz, from 20 m", None, "a look", near_field, CAR),
    "radar": Job(
        "The car 20 m from a radar, oncoming: 128 chirps x 256 samples x 12 channels",
        2.5e8,
        "in all",
        partial(radar_frame, 180),
        CAR,
    ),
    "crossing": Job("The same, crossing the view", 2.5e8, "in all", partial(radar_frame, 90), CAR),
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
    "parts": Job("10,000 different dihedrals, 361 looks", 7, "a part and look", many_dihedrals),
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
