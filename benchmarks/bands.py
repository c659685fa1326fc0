"""One example of each kind, for the cost of a band of frequencies against single runs."""

import numpy as np
import trimesh

import scatterkit as sk
from benchmarks.jobs import ball
from benchmarks.timing import best


def example_targets() -> dict[str, sk.Scatterer]:
    """Return a small target of each kind, by the title of its row."""
    ring = trimesh.creation.torus(0.14, 0.06, 80, 32)
    sphere = ball()
    absorber = {"apex_angle": 21, "permittivity": 1.45 - 0.58j, "height": 0.2}
    return {
        "point": sk.create("point", rcs=1),
        "plate": sk.create("plate", size=(0.3, 0.2)),
        "dihedral": sk.create("dihedral", length=0.5, a=0.25, b=0.25),
        "trihedral": sk.create("trihedral", leg=0.3),
        "trihedral, coated": sk.create("trihedral", leg=0.3, material={"permittivity": 4 - 1j}),
        "octahedral": sk.create("octahedral", leg=0.3),
        "corner_cluster": sk.create("corner_cluster", side=0.225),
        "sphere": sk.create("sphere", radius=0.2),
        "cylinder": sk.create("cylinder", radius=0.1, length=0.4),
        "cone": sk.create("cone", radius=0.1, length=0.4),
        "polyhedron": sk.create(
            "polyhedron", vertices=trimesh.creation.box((0.3, 0.2, 0.1)).vertices
        ),
        "mesh, convex": sk.create("mesh", vertices=sphere.vertices, faces=sphere.faces),
        "mesh, by rays": sk.create("mesh", vertices=ring.vertices, faces=ring.faces),
        "absorber_pyramid": sk.create("absorber_pyramid", **absorber),
        "absorber_wall": sk.create("absorber_wall", **absorber, spacing=0.1, tips=6, blocks=4),
        "reflector": sk.create("reflector", focal_length=0.3, radius=0.2),
    }


def share_of_single_runs(target: sk.Scatterer) -> float:
    """Return the time of 256 frequencies in one run, over that of a run for each frequency.

    Only every 32nd of the single runs is made, and their time is scaled up.
    """
    look_count = int(np.clip(3e-3 / target.cost, 8, 1000))  # about 3 ms for each frequency
    theta = np.linspace(5, 85, look_count)
    band = np.linspace(8e9, 12e9, 256)
    whole_band = sk.Sweep.monostatic(band, theta, 33)
    singles = [sk.Sweep.monostatic(frequency, theta, 33) for frequency in band[16::32]]
    seconds_apart = 32 * best(lambda: [sk.simulate(target, sweep) for sweep in singles], 0.2)
    seconds_together = best(lambda: sk.simulate(target, whole_band), 0.2)
    return seconds_together / seconds_apart
