"""Hypothesis strategies that generate whole scenes and sweeps.

They favour the values that people type: equal heights, zero angles, and looks along an axis or
straight down. To test a new feature in the generated scenes, add it to a list or a strategy here.
"""

import os

import attrs
import numpy as np
import trimesh
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

import scatterkit as sk
from bodies import bent_corner, corner, duct, of
from scatterkit._model.extent import bounds
from validation.cases import box, prism

PAINT = {"permittivity": [[1e9, "9-1j"], [2e10, "7-2j"]], "thickness": 0.002, "backing": "pec"}
PANE = {"permittivity": "3-0.1j", "thickness": 0.004}
SIDES = (0.17, 0.13, 0.11)
BOX = sk.create("mesh", **box(*SIDES))
SHEET = sk.create("mesh", **box(0, *SIDES[:2]) | {"faces": [(4, 5, 7, 6)]})
ROUGH = sk.create("mesh", **bent_corner(0.13, 0.002))  # its facets reflect like a curved surface
DUCT = sk.create("mesh", **duct(0.13, 0.21))
MESHES = [
    BOX,
    SHEET,
    sk.create("mesh", **corner(0.19)),
    sk.create("mesh", **box(*SIDES), face_materials={0: PAINT}, edge_order=1),
    sk.create("mesh", vertices=np.array(prism()["vertices"]) / 2.1, faces=prism()["faces"]),
    ROUGH,
    DUCT,
    sk.create("mesh", **box(0.31, 0.29, 0.23), material=PANE),  # a radome
    sk.create("mesh", **of(trimesh.creation.cylinder(0.047, 0.13, 18)), smooth=True),
]
CURVED = [
    sk.create("sphere", radius=0.061),
    sk.create("sphere", radius=0.047, material=[{"name": "glass", "thickness": 0.01}, "concrete"]),
    sk.create("cylinder", radius=0.043, length=0.19),
    sk.create("plate", radius=0.083),
    sk.create("top_hat", radius=0.031, height=0.053, brim=0.071),
]
DIPOLE = sk.create("dipole", rcs=1)
TRANSPONDER = sk.create("point", matrix=[[1, 0.5j], [0.2, -1]])
KINDS = [
    sk.create("point", rcs=1),
    sk.create("plate", size=(0.21, 0.15)),
    sk.create("trihedral", leg=0.23),
    sk.create("dihedral", length=0.21, a=0.13, b=0.13),
    DIPOLE,
    TRANSPONDER,
    sk.create("dihedral", length=0.19, a=0.11, b=0.14, angle=70, edges=True, material="pec"),
    sk.create("trihedral", leg=0.17, shape="square", bounces=[1, 3], material="concrete"),
    sk.create("plate", size=(0.9, 0.7), material=PANE),
    sk.create("corner_cluster", side=0.09),
    *MESHES,
    *CURVED,
]


def scene_settings(count):
    """Return Hypothesis settings for ``count`` scenes, which are the same in every run.

    If the environment sets GENERATED_SCENES, that many are drawn with fresh seeds instead.
    """
    requested = os.environ.get("GENERATED_SCENES")
    return settings(
        max_examples=int(requested or count),
        derandomize=not requested,
        phases=[Phase.generate],  # no shrinking, which takes minutes for a scene
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.data_too_large],
    )


def mostly(usual, other):
    """Return a strategy that favours the value ``usual``, and otherwise draws from ``other``."""
    return st.one_of(st.just(usual), st.just(usual), other)


def numbers(low, high):
    """Return a strategy for numbers in a range that are neither round nor almost round."""
    return st.integers(0, 96).map(lambda i: low + (high - low) * (i + 0.37) / 97)


angles = mostly(0, st.sampled_from([90, 45, 180, -90, 30]) | numbers(-180, 180))
lengths = st.sampled_from([0, 0.5, -0.5, 1]) | numbers(-1, 1)
positions = st.tuples(lengths, lengths, mostly(0.7, lengths))
poses = st.builds(sk.Pose.from_euler, angles, angles, angles, positions)
rotations = st.builds(sk.Pose.from_euler, angles, angles, angles)
summations = mostly("coherent", st.just("incoherent"))
jitters = mostly(0, st.sampled_from([0, 0.002, (0, 0, 0.004), (0.003, 0.001, 0)]))
NO_BUDGET = {"name": "auto", "budget": 0}
methods = mostly(
    None, st.sampled_from([None, "optics", NO_BUDGET, {"name": "optics", "bounces": 2}])
)
soils = st.sampled_from(["pec", "medium dry ground", {"permittivity": 5, "conductivity": 0.1}])


velocities = st.sampled_from([(1, 0, 0), (0, -0.7, 0), (0.3, 0.2, 0.4)])
spins = st.sampled_from([(0, 0, 90), (40, -70, 110)])
KEYFRAMES = {
    "position": {"time": [-1, 0.2, 1], "value": [(0, 0, 0.2), (0.3, 0, 0.1), (0, 0.5, 0.2)]},
    "rotation": {"time": [-1, 1], "value": [(0, 0, 0, 1), (0.1, 0.2, 0.6, 0.8)]},
}
motions = st.fixed_dictionaries({}, optional={"velocity": velocities, "spin": spins}) | st.just(
    {"keyframes": KEYFRAMES}
)
TIMES = [0, 0.11, 0.37]


@st.composite
def parts(draw, targets):
    """Draw one of the ``targets`` in a pose, and sometimes with a motion."""
    return sk.Part(draw(targets), draw(poses), **draw(mostly({}, motions)))


def arrays(elements):
    """Return a strategy for arrays of ``elements``, at listed positions or on a grid."""
    listed = st.lists(positions, min_size=1, max_size=3, unique=True)
    counts = st.sampled_from([2, (1, 3), (2, 2), (1, 1, 2)])
    return st.builds(sk.Array, elements, listed, summations, jitters) | st.builds(
        sk.Array.grid, elements, counts, st.sampled_from([0.5, 0.37]), summations, jitters
    )


def groups(targets, interactions):
    """Return a strategy for scenes of one to three parts, with no ground."""
    members = st.lists(parts(targets), min_size=1, max_size=3)
    return st.builds(sk.Scene, members, summations, jitters, interactions, method=methods)


@st.composite
def scenes(draw, kinds=KINDS, interactions=("none", "shadow", "full"), must_hold=None):
    """Draw a scene of parts, arrays and groups, which may have a ground and be in an array.

    ``must_hold`` is a strategy for a target that the scene is then sure to contain.
    """
    modes = mostly("none", st.sampled_from(interactions))
    leaves = st.sampled_from(kinds)
    targets = st.one_of(leaves, leaves, arrays(leaves), groups(leaves, modes))
    targets = st.one_of(targets, targets, targets, arrays(targets), groups(targets, modes))
    scene = draw(groups(targets, st.sampled_from(interactions)))
    if must_hold is not None:
        scene = attrs.evolve(scene, parts=(*scene.parts, draw(parts(must_hold))))
    if draw(st.booleans()):
        clip = draw(mostly(False, st.just(True)))
        lowest = min(bounds(scene.at(time))[0, 2] for time in TIMES)
        height = min(0, lowest + (0.0313 if clip else -0.01))
        ground = sk.Ground(height, draw(soils), draw(mostly(0, st.just(0.003))), clip)
        scene = attrs.evolve(scene, ground=ground)
    return draw(mostly(scene, mostly(scene, arrays(st.just(scene)).map(lambda a: sk.Scene([a])))))


@attrs.frozen
class Looks:
    """A list of looks from above, by far antennas or by near antennas.

    ``tx`` and ``rx`` hold pairs of theta and phi in degrees, and ``rx`` is None for backscatter.
    ``range`` is in metres, and is None for far antennas.
    """

    frequency: list
    tx: list
    rx: list | None
    basis: str
    range: float | None
    time: list | None = None

    def sweep(self, rotation_pose=None):
        """Return the looks as a sweep, rotated by a pose if one is given."""
        return attrs.evolve(self._sweep_without_time(rotation_pose), time=self.time)

    def _sweep_without_time(self, rotation_pose):
        ends = [sk.Looks.from_angles(*np.transpose(end)) for end in (self.tx, self.rx) if end]
        ends = [end.rotated(rotation_pose.rotation) if rotation_pose else end for end in ends]
        if self.range:
            lift = (rotation_pose or sk.Pose()).apply((0, 0, 3))  # above the ground of every copy
            antennas = [self.range * end.tx + lift for end in ends]
            return sk.Sweep.track(self.frequency, *antennas, basis=self.basis)
        names = (
            [("theta", "phi")] if self.rx is None else [(a + "theta", a + "phi") for a in _PREFIXES]
        )
        angles_by_name = {
            name: values
            for pair, end in zip(names, ends, strict=True)
            for name, values in zip(pair, end.angles(), strict=False)
        }
        return sk.Sweep.directions(self.frequency, basis=self.basis, **angles_by_name)


_PREFIXES = "tx_", "rx_"
directions = st.just((0, 0)) | st.tuples(st.sampled_from([45, 88, 60, 30]) | numbers(1, 89), angles)
bands = st.sampled_from([[6e9], [6e9, 6.1e9], [5e9, 7e9, 9e9]])


@st.composite
def looks(draw, ranges=(None, None, 300, 9), bistatic=True):
    """Draw one to four `Looks`, at one of the ``ranges``."""
    tx = draw(st.lists(directions, min_size=1, max_size=4))
    others = st.lists(directions, min_size=len(tx), max_size=len(tx))
    rx = draw(mostly(None, others)) if bistatic else None
    basis = draw(mostly("linear", st.just("circular")))
    return Looks(
        draw(bands),
        tx,
        rx,
        basis,
        draw(st.sampled_from(ranges)),
        draw(mostly(None, st.just(TIMES[1:]))),
    )


def map_parts(target, change):
    """Return a target with ``change`` applied to each part and array element, innermost first."""
    if isinstance(target, sk.Array):
        element = change(sk.Part(map_parts(target.scatterer, change)))
        element = element.scatterer if element == sk.Part(element.scatterer) else element
        return attrs.evolve(target, scatterer=element)
    if isinstance(target, sk.Scene):
        parts = [attrs.evolve(p, scatterer=map_parts(p.scatterer, change)) for p in target.parts]
        return attrs.evolve(target, parts=[change(part) for part in parts])
    return target


def expand_array(part):
    """Return a part with its array, if it has one, replaced by a scene of the array's copies."""
    if not isinstance(array := part.scatterer, sk.Array):
        return part
    copies = [sk.Part(array.scatterer, sk.Pose(place)) for place in array.positions]
    return attrs.evolve(part, scatterer=sk.Scene(copies, array.summation, array.jitter))


def pose_into_vertices(meshes):
    """Return a change for `map_parts` that applies the poses of ``meshes`` to their vertices."""

    def change(part):
        if not any(part.scatterer is mesh for mesh in meshes):
            return part
        vertices = part.pose.apply(part.scatterer.vertices)
        moved = sk.Part(attrs.evolve(part.scatterer, vertices=vertices))
        if part.spin:  # it must still spin about the part's old origin
            moved = sk.Part(
                sk.Scene([attrs.evolve(moved, pose=sk.Pose(-part.pose.position))]),
                sk.Pose(part.pose.position),
            )
        return attrs.evolve(moved, velocity=part.velocity, spin=part.spin, keyframes=part.keyframes)

    return change
