"""The layout of a scene's picture: its triangles, annotations, notes and default camera.

Both the matplotlib picture (`scene`) and the HTML page (`page`) draw a `Layout`, so they agree.
Lengths are in metres, and the camera is orthographic.

A `Mark` is a line, a dot or an arrow within the scene, and a `Bearing` is the direction of an
antenna that is too far away to be in view. The "reach" is the distance from the parts' centre
beyond which things are not drawn in place. The "view radius" is that of the sphere around the parts
and the near antennas, and sets the size of arrows and of the margins of grounds.
"""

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
from .._model.scene import Part, Target, as_scene, has_motion
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from ._antennas import AntennaMarks
from ._contents import PlacedScatterer, SceneContents
from ._grounds import GroundPatches
from ._marks import ANTENNA_COLOUR, OUTLINE_COLOUR, Bearing, Floats, Mark, arrow, box_centre, unit
from ._motion import motion_marks

AXIS_COLOURS = ("#d62728", "#2ca02c", "#1f77b4")  # of x, y and z
MAX_LABELS = 60  # the most parts that are named
# The reach, in radii of the sphere around the parts. Anything farther would dwarf them.
_REACH = 6
_MAX_NOTES = 8  # lines of notes, after which the rest are only counted
_MAX_MOTION_MARKS = 300
_PALETTE_SIZE = 8  # the colours in matplotlib's "Set2"


class PartMarker(NamedTuple):
    """What identifies one scatterer in the picture: its name, its own axes and its colour."""

    name: str
    label: str  # its name, or empty if there are too many parts to name this one
    kind: str
    pose: Pose  # relative to the layout's centre
    anchor: Floats  # the point to which its label refers
    colour: tuple[float, ...]  # RGB from 0 to 1, the same for all of a kind


class Layout(NamedTuple):
    """Everything that is drawn of a scene. All points are relative to ``centre``."""

    centre: Floats  # the centre of a sphere that holds all that is drawn, in the scene's frame
    radius: float  # the radius of that sphere
    vertices: Floats  # (n, 3), the vertices of all the scatterers
    faces: NDArray[np.int32]  # (m, 3), indices of vertices
    owners: NDArray[np.intp]  # (m,), the index of each face's marker
    markers: list[PartMarker]  # one for each scatterer
    ground: Floats  # (triangles, 3, 3), two triangles for each tile of the chequered grounds
    marks: list[Mark]
    bearings: list[Bearing]
    notes: list[str]  # lines of text to show beside the picture
    extra_points: Floats  # (k, 3), which the view must hold as well as the vertices
    upright: Floats  # the rotation matrix that turns the axis that is up onto z
    radar_direction: Floats  # a vector towards the first antenna, or near +x if there is none

    @property
    def view(self) -> tuple[float, float]:
        """The default camera's theta and phi in degrees: above the radar, and to one side of it."""
        theta, phi = frame_angles(frames_towards(self.upright @ self.radar_direction))
        max_theta = 60 if len(self.ground) else 110  # A ground must be seen from well above.
        return float(np.clip(theta - 20, 50, max_theta)), float(phi + 35)

    @property
    def scale_bar(self) -> float:
        """The length of the drawn axes: 1, 2 or 5 times a power of ten, up to radius / 4."""
        decade = 10 ** np.floor(np.log10(self.radius / 4))
        longest = self.radius / 3.99  # a little more, to allow for rounding
        return float(decade * max(digit for digit in (1, 2, 5) if digit * decade <= longest))

    def camera(self, theta: float, phi: float) -> Floats:
        """Return a camera's axes as the rows of a matrix: right, up, and towards the viewer.

        ``theta`` and ``phi`` give the viewer's direction, in degrees.
        """
        toward, down, right = spherical_frames(theta, phi)
        return np.array([right, -down, toward]) @ self.upright


def lay_out(
    target: Target | Part, sweep: Sweep | None, time: float | str | None, sketches: Iterable[Sketch]
) -> Layout:
    """Return the layout of a target's picture. The arguments are those of `scene`."""
    scene = as_scene(target)
    seconds = _picture_time(time, sweep)
    sketches = list(sketches)
    contents = SceneContents()
    contents.add(scene.at(seconds), Pose())
    vertices = contents.points()
    marks = list(_sketch_lines(sketches))

    # The parts and the sketches' lines decide how far away anything else may be drawn. A lone
    # point has no size that a track could dwarf, so then there is no limit.
    parts_centre, parts_radius = _bounding_sphere(vertices, _points_of(marks))
    reach = _REACH * parts_radius or np.inf
    antennas = AntennaMarks(parts_centre, reach)
    antennas.add(sweep, sketches)
    marks += antennas.marks

    # The parts, the lines and the near antennas set the scale of the grounds and the arrows.
    _, view_radius = _bounding_sphere(vertices, _points_of(marks))
    view_radius = view_radius or 1.0
    grounds = _ground_patches(contents, antennas, view_radius)
    marks += grounds.marks
    motions = motion_marks(scene, seconds, contents, view_radius)
    arrows = list(islice(motions, _MAX_MOTION_MARKS))
    if next(motions, None):
        contents.notes.insert(0, "so many parts move that only the first have arrows")
    sketch_arrows, arrow_notes = _sketch_arrows(sketches, parts_centre, reach, view_radius)
    arrows += sketch_arrows

    arrow_points = _points_of(arrows)
    is_near = np.linalg.norm(arrow_points - parts_centre, axis=1) <= reach
    extra_points = np.vstack(
        [_points_of(marks), arrow_points[is_near], grounds.triangles.reshape(-1, 3)]
    )
    centre, radius = _bounding_sphere(vertices, extra_points)

    notes = [*antennas.notes, *arrow_notes, *grounds.notes, *contents.notes]
    if has_motion(scene) or seconds:
        notes.insert(0, f"time: {seconds:.6g} s")
    upright = _upright_rotation(sketches)
    radar_direction = (
        antennas.directions[0] if antennas.directions else np.array([1, 0, 0.2]) @ upright
    )
    faces, owners = _merge_faces(contents.scatterers)
    return Layout(
        centre=centre,
        radius=radius or 1.0,
        vertices=vertices - centre,
        faces=faces,
        owners=owners,
        markers=_part_markers(contents.scatterers, centre),
        ground=grounds.triangles - centre,
        marks=[mark._replace(points=mark.points - centre) for mark in marks + arrows],
        bearings=antennas.bearings,
        notes=_condense_notes(notes, len(contents.scatterers)),
        extra_points=extra_points - centre,
        upright=upright,
        radar_direction=radar_direction,
    )


def _picture_time(time: float | str | None, sweep: Sweep | None) -> float:
    """Return the instant to draw in seconds: ``time``, or else the sweep's first, or else zero."""
    if time is None:
        return 0.0 if sweep is None or sweep.time is None else float(sweep.time.flat[0])
    with located("time"):
        return quantity(time, "s")


def _bounding_sphere(*point_sets: Floats) -> tuple[Floats, float]:
    """Return the centre of the points' bounding box, and the radius about it that holds them."""
    points = np.vstack(point_sets)
    centre = box_centre(points)
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


def _points_of(marks: Iterable[Mark]) -> Floats:
    """Return the points of all the marks as one array of shape (n, 3), which may be empty."""
    return np.vstack([np.empty((0, 3)), *(mark.points.reshape(-1, 3) for mark in marks)])


def _sketch_lines(sketches: Iterable[Sketch]) -> Iterator[Mark]:
    """Yield a mark for each of the sketches' lines. A line of one point is drawn as a dot."""
    for sketch in sketches:
        for label, points in sketch.lines.items():
            yield Mark("line" if points.shape[1] > 1 else "dots", points, OUTLINE_COLOUR, label)


def _sketch_arrows(
    sketches: Iterable[Sketch], parts_centre: Floats, reach: float, view_radius: float
) -> tuple[list[Mark], list[str]]:
    """Return marks for the sketches' arrows that start within ``reach``, and notes for the rest.

    A note gives the angle between the arrow and the line from its start to the parts' centre.
    """
    arrows = []
    notes = []
    for sketch in sketches:
        for index, (label, (start, direction)) in enumerate(sketch.arrows.items()):
            if np.linalg.norm(start - parts_centre) <= reach:
                # Each is shorter than the last, so that parallel ones can be told apart.
                length = 0.3 * view_radius / (1 + index)
                arrows.append(arrow(start, direction, length, ANTENNA_COLOUR, label))
            else:
                cosine = unit(direction) @ unit(parts_centre - start)
                angle = np.degrees(np.arccos(cosine.clip(-1, 1)))
                notes.append(f"{label}: {angle:.0f}° off the way from there to the parts")
    return arrows, notes


def _ground_patches(
    contents: SceneContents, antennas: AntennaMarks, view_radius: float
) -> GroundPatches:
    """Return a chequered patch of each ground, which lies under the parts on that ground.

    The patch of the top scene's ground also extends under the near antennas.
    """
    patches = GroundPatches(view_radius, antennas.reach)
    for ground in contents.grounds:
        points = contents.points(ground.path)
        if not ground.path:
            points = np.vstack([points, _points_of(antennas.marks)])
        patches.add(ground, points, is_only_ground=len(contents.grounds) == 1)
    return patches


def _condense_notes(notes: list[str], part_count: int) -> list[str]:
    """Drop repeated notes, say if some parts are unnamed, and cut a long list short."""
    notes = list(dict.fromkeys(notes))
    if part_count > MAX_LABELS:
        notes.insert(0, f"of {part_count:,} parts, only some are named")
    excess = len(notes) - _MAX_NOTES
    # One note too many is kept, since the line that counts it would take the same room.
    if excess > 1:
        notes[_MAX_NOTES:] = [f"and {excess:,} more notes"]
    return notes


def _upright_rotation(sketches: Iterable[Sketch]) -> Floats:
    """Return the cyclic permutation of the axes that turns the sketches' up axis onto z."""
    up = next((sketch.up for sketch in sketches if sketch.up != "z"), "z")
    return np.roll(np.eye(3), 2 - "xyz".index(up), axis=0)


def _merge_faces(scatterers: list[PlacedScatterer]) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """Return all triangles (m, 3) as indices of the stacked points, and each one's scatterer."""
    first_vertices = np.cumsum([0, *(len(scatterer.points) for scatterer in scatterers)])
    face_sets = [
        scatterer.surface.faces + first_vertex if scatterer.surface else np.empty((0, 3), int)
        for scatterer, first_vertex in zip(scatterers, first_vertices, strict=False)
    ]
    owners = np.repeat(np.arange(len(scatterers)), [len(faces) for faces in face_sets])
    return np.vstack(face_sets).astype(np.int32), owners


def _part_markers(scatterers: list[PlacedScatterer], centre: Floats) -> list[PartMarker]:
    """Return each scatterer's marker, relative to ``centre``.

    If there are too many to name, only the first in each part of the top scene gets a label.
    """
    palette = colormaps["Set2"]
    kinds = list(dict.fromkeys(scatterer.kind for scatterer in scatterers))
    labelled = list(range(len(scatterers)))
    if len(scatterers) > MAX_LABELS:
        top_level_parts = [scatterer.path[0] for scatterer in scatterers]
        _, first_indices = np.unique(top_level_parts, return_index=True)
        labelled = first_indices[:MAX_LABELS].tolist()
    return [
        PartMarker(
            name=scatterer.name,
            label=scatterer.name if index in labelled else "",
            kind=scatterer.kind,
            pose=Pose(scatterer.pose.position - centre, scatterer.pose.rotation),
            anchor=scatterer.points.mean(axis=0) - centre,
            colour=palette(kinds.index(scatterer.kind) % _PALETTE_SIZE)[:3],
        )
        for index, scatterer in enumerate(scatterers)
    ]
