"""A scene as the triangles, markers and camera that both the picture and the page draw."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray

from .._errors import located
from .._model.angles import frame_angles, frames_towards, spherical_frames
from .._model.pose import Pose
from .._model.quantity import quantity
from .._model.scene import Part, Target, as_scene, moves
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from ._antennas import Antennas
from ._contents import Body, Contents
from ._grounds import Grounds
from ._marks import ANTENNA, OUTLINE, Bearing, Floats, Mark, arrow, middle_of, unit
from ._motion import motion_marks

AXIS_COLOURS = ("#d62728", "#2ca02c", "#1f77b4")
MOST_LABELS = 60
_REACH = 6  # radii of the parts: what is further off would shrink them too much, and stays outside
_MOST_NOTES, _MOST_ARROWS = 8, 300


class Marker(NamedTuple):
    name: str
    label: str  # empty where there are too many to name
    kind: str
    pose: Pose  # about the layout's centre
    anchor: Floats  # where its label points
    colour: tuple[float, ...]


class Layout(NamedTuple):
    """Everything is relative to ``centre``."""

    centre: Floats
    radius: float
    vertices: Floats
    faces: NDArray[np.int32]
    owners: NDArray[np.intp]  # each face's marker
    markers: list[Marker]
    ground: Floats  # triangles
    marks: list[Mark]
    bearings: list[Bearing]
    notes: list[str]
    framed: Floats  # the points, beside the vertices, that the view must hold
    upright: Floats  # turns the axis that is up onto z
    facing: Floats  # the direction of the radar

    @property
    def view(self) -> tuple[float, float]:
        """Theta and phi of a camera that sees what the radar sees, from one side and above."""
        theta, phi = frame_angles(frames_towards(self.upright @ self.facing))
        return float(np.clip(theta - 20, 50, 60 if len(self.ground) else 110)), float(phi + 35)

    @property
    def scale_bar(self) -> float:
        """A round length for the axes."""
        decade = 10 ** np.floor(np.log10(self.radius / 4))
        return float(decade * max(n for n in (1, 2, 5) if n * decade <= self.radius / 3.99))

    def camera(self, theta: float, phi: float) -> Floats:
        """Rows: right, up, and towards the viewer."""
        toward, down, right = spherical_frames(theta, phi)
        return np.array([right, -down, toward]) @ self.upright


def _sphere(*clouds: Floats) -> tuple[Floats, float]:
    points = np.vstack(clouds)
    centre = middle_of(points)
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


def _points(marks: Iterable[Mark]) -> Floats:
    return np.vstack([np.empty((0, 3)), *(mark.points.reshape(-1, 3) for mark in marks)])


def _outlines(sketches: Iterable[Sketch]) -> Iterator[Mark]:
    for sketch in sketches:
        for label, points in sketch.lines.items():
            yield Mark("line" if points.shape[1] > 1 else "dots", points, OUTLINE, label)


def _moment(time: float | str | None, sweep: Sweep | None) -> float:
    if time is None:
        return 0.0 if sweep is None or sweep.time is None else float(sweep.time.flat[0])
    with located("time"):
        return quantity(time, "s")


def lay_out(
    target: Target | Part, sweep: Sweep | None, time: float | str | None, sketches: Iterable[Sketch]
) -> Layout:
    scene, moment, sketches = as_scene(target), _moment(time, sweep), list(sketches)
    contents = Contents()
    contents.add(scene.at(moment), Pose())
    vertices, marks = contents.points(), list(_outlines(sketches))
    middle, own_size = _sphere(vertices, _points(marks))
    # A lone point has no size that a track could dwarf.
    reach = _REACH * own_size or np.inf

    def near(points: Floats) -> Floats:
        return points[np.linalg.norm(points - middle, axis=1) <= reach]

    antennas = Antennas(middle, reach)
    antennas.add(sweep, sketches)
    marks += antennas.marks
    size = _sphere(vertices, _points(marks))[1] or 1.0
    grounds = Grounds(size, reach)
    for floor in contents.floors:
        above = [contents.points(floor.path), *([] if floor.path else [_points(antennas.marks)])]
        grounds.add(floor, np.vstack(above), len(contents.floors) == 1)
    marks += grounds.marks
    motions = motion_marks(scene, moment, contents, size)
    arrows = list(islice(motions, _MOST_ARROWS))
    if next(motions, None):
        contents.notes.insert(0, "so many parts move that only the first have arrows")
    for sketch in sketches:
        for index, (label, (start, direction)) in enumerate(sketch.arrows.items()):
            if not len(near(start[None])):
                cosine = unit(direction) @ unit(middle - start)
                off = np.degrees(np.arccos(cosine.clip(-1, 1)))
                antennas.notes.append(f"{label}: {off:.0f}° off the way from there to the parts")
                continue
            # Each is shorter than the last, so that parallel ones can be told apart.
            arrows.append(arrow(start, direction, 0.3 * size / (1 + index), ANTENNA, label))
    framed = np.vstack([_points(marks), near(_points(arrows)), grounds.triangles.reshape(-1, 3)])
    centre, radius = _sphere(vertices, framed)

    notes = [f"time: {moment:.6g} s"] * bool(moves(scene) or moment)
    notes = list(dict.fromkeys(notes + antennas.notes + grounds.notes + contents.notes))
    if len(contents.bodies) > MOST_LABELS:
        notes.insert(0, f"of {len(contents.bodies):,} parts, only some are named")
    if (more := len(notes) - _MOST_NOTES) > 1:
        notes[_MOST_NOTES:] = [f"and {more:,} more notes"]
    up = next((sketch.up for sketch in sketches if sketch.up != "z"), "z")
    upright = np.roll(np.eye(3), 2 - "xyz".index(up), axis=0)
    return Layout(
        centre,
        radius or 1.0,
        vertices - centre,
        *_faces(contents.bodies),
        _markers(contents.bodies, centre),
        grounds.triangles - centre,
        [mark._replace(points=mark.points - centre) for mark in marks + arrows],
        antennas.bearings,
        notes,
        framed - centre,
        upright,
        next(iter(antennas.towards), np.array([1, 0, 0.2]) @ upright),
    )


def _faces(bodies: list[Body]) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """The triangles of them all, and the body of each."""
    starts = np.cumsum([0, *(len(body.points) for body in bodies)])
    faces = [
        body.surface.faces + start if body.surface else np.empty((0, 3), int)
        for body, start in zip(bodies, starts, strict=False)
    ]
    owners = np.repeat(np.arange(len(bodies)), [len(own) for own in faces])
    return np.vstack(faces).astype(np.int32), owners


def _markers(bodies: list[Body], centre: Floats) -> list[Marker]:
    palette, kinds = colormaps["Set2"], list(dict.fromkeys(body.kind for body in bodies))
    named = list(range(len(bodies)))
    if len(bodies) > MOST_LABELS:  # then one in each part of the top scene
        named = np.unique([body.path[0] for body in bodies], return_index=True)[1].tolist()
    return [
        Marker(
            body.name,
            body.name * (index in named[:MOST_LABELS]),
            body.kind,
            Pose(body.pose.position - centre, body.pose.rotation),
            body.points.mean(axis=0) - centre,
            palette(kinds.index(body.kind) % 8)[:3],
        )
        for index, body in enumerate(bodies)
    ]
