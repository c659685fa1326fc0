"""A scene as the triangles, markers and camera that both the picture and the page draw."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray

from .._model.angles import spherical_frames
from .._model.pose import Pose
from .._model.scene import Part, Scene, Target, as_scene, kind_of
from .._model.sweep import Sweep

Floats = NDArray[np.float64]

AXIS_COLOURS = ("#d62728", "#2ca02c", "#1f77b4")
MOST_LABELS = 60
_MOST_COPIES = 5000


class Marker(NamedTuple):
    name: str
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
    antennas: dict[str, Floats]  # directions towards them, the middle one first

    @property
    def view(self) -> tuple[float, float]:
        """Theta and phi of a camera that sees what the radar sees, from one side and above."""
        x, y, z = next(iter(self.antennas.values()), np.array([[1.0, 0, 0.2]]))[0]
        return float(np.clip(np.degrees(np.arccos(z)) - 20, 50, 110)), np.degrees(
            np.arctan2(y, x)
        ) + 35

    @property
    def scale_bar(self) -> float:
        """A round length for the axes."""
        decade = 10 ** np.floor(np.log10(self.radius / 3))
        return float(decade * max(n for n in (1, 2, 5) if n * decade <= self.radius / 2.99))


def _antennas(sweep: Sweep | None) -> dict[str, Floats]:
    if sweep is None:
        return {}
    count = sweep.look_count
    picks = [count // 2, *np.unique(np.linspace(0, count - 1, 73).astype(int))]
    looks = [sweep.looks(i, i + 1) for i in picks]
    tx, rx = np.vstack([look.tx for look in looks]), np.vstack([look.rx for look in looks])
    return {"radar": tx} if sweep.is_monostatic else {"transmitter": tx, "receiver": rx}


def _drawn(scene: Scene) -> list[Part]:
    parts = []
    for part in scene.flattened(_MOST_COPIES):
        if inner := getattr(part.scatterer, "_expansion", None):
            parts += _drawn(Scene((Part(inner, part.pose, part.name),)))
        else:
            parts.append(part)
    return parts


def lay_out(target: Target | Part, sweep: Sweep | None) -> Layout:
    parts = _drawn(as_scene(target))
    shapes = {id(part.scatterer): part.scatterer for part in parts}
    surfaces = {key: shape.surface() for key, shape in shapes.items()}  # type: ignore[union-attr]
    points, faces, owners, start = [], [np.empty((0, 3), dtype=np.int64)], [np.empty(0, np.intp)], 0
    for index, part in enumerate(parts):
        surface = surfaces[id(part.scatterer)]
        points.append(part.pose.apply(surface.vertices if surface else np.zeros((1, 3))))
        if surface:
            faces.append(surface.faces + start)
            owners.append(np.full(len(surface.faces), index))
        start += len(points[-1])
    vertices = np.vstack(points)
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    radius = float(np.linalg.norm(vertices - centre, axis=1).max()) or 1.0
    palette, kinds = colormaps["Set2"], list(dict.fromkeys(kind_of(p.scatterer) for p in parts))
    markers = [
        Marker(
            part.name or "",
            kind := kind_of(part.scatterer),
            Pose(part.pose.position - centre, part.pose.rotation),
            own.mean(axis=0) - centre,
            palette(kinds.index(kind) % 8)[:3],
        )
        for part, own in zip(parts, points, strict=True)
    ]
    triangles = np.vstack(faces).astype(np.int32)
    return Layout(
        centre,
        radius,
        vertices - centre,
        triangles,
        np.concatenate(owners),
        markers,
        _antennas(sweep),
    )


def camera(theta: float, phi: float) -> Floats:
    """Rows: right, up, and towards the viewer."""
    toward, down, right = spherical_frames(theta, phi)
    return np.array([right, -down, toward])
