"""The field in the quiet zone, by physical optics on the reflector."""

import math

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit.kernels import inline, kernel, triangle_mean
from scatterkit.runtime import parallel_map

from ._conversions import Floats, decibels, wavenumbers
from ._room import Room, quiet_side

_GRAZING = 0.3  # the cosine of incidence below which the current is faded out


@inline
def _distance(points: Floats, i: int, place: Floats) -> float:
    x, y, z = points[0, i] - place[0], points[1, i] - place[1], points[2, i] - place[2]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def _radiate(
    vertices: Floats,
    faces: NDArray[np.int64],
    sources: Floats,
    points: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Lengths are in wavelengths. A vertex ends with its path from the feed, and a source is a
    centroid and a current times an area. ``out`` holds the field's real, then imaginary parts."""
    count, real, imag, along = points.shape[1], work[0], work[1], work[2]
    for face in range(len(faces)):
        source = sources[face]
        for corner in range(3):
            vertex, row = vertices[faces[face, corner]], work[3 + corner]
            for i in range(count):
                row[i] = _distance(points, i, vertex)
        a, b, c = (
            vertices[faces[face, 0], 3],
            vertices[faces[face, 1], 3],
            vertices[faces[face, 2], 3],
        )
        ranges = work[6]
        for i in range(count):
            ranges[i] = _distance(points, i, source)
        for i in range(count):
            # Between its corners the path sags below a plane, on average by this much.
            sag = 0.75 * ranges[i] - 0.25 * (work[3, i] + work[4, i] + work[5, i])
            p, q = triangle_mean(
                -(a + work[3, i] + sag), -(b + work[4, i] + sag), -(c + work[5, i] + sag)
            )
            real[i], imag[i] = 0.5 * q / ranges[i], -0.5 * p / ranges[i]
        for i in range(count):
            x, y, z = points[0, i] - source[0], points[1, i] - source[1], points[2, i] - source[2]
            along[i] = (x * source[3] + y * source[4] + z * source[5]) / ranges[i] ** 2
        for axis in range(2):
            centre, current = source[axis], source[3 + axis]
            for i in range(count):
                transverse = current - along[i] * (points[axis, i] - centre)
                out[axis, i] += transverse * real[i]
                out[2 + axis, i] += transverse * imag[i]


def _smooth_step(x: Floats) -> Floats:
    return np.sin(np.pi / 2 * x.clip(0, 1)) ** 2


def _currents(room: Room, wavelength: float) -> tuple[Floats, NDArray[np.int64], Floats]:
    reflector, depth = room.reflector, -room.floor.tips
    buried = reflector.skirt is True or reflector.skirt >= depth
    surface = (attrs.evolve(reflector, skirt=depth) if buried else reflector).surface(
        wavelength / 8
    )
    focus = np.array([0, 0, reflector.focal_length])
    a, b, c = surface.vertices[surface.faces].swapaxes(0, 1)
    centroids, areas = (a + b + c) / 3, np.cross(b - a, c - a) / 2
    ranges = np.linalg.norm(centroids - focus, axis=1, keepdims=True)
    rays = (centroids - focus) / ranges
    facing = -(rays * areas).sum(axis=1) / np.linalg.norm(areas, axis=1).clip(1e-300)
    # A current that stopped short at the shadow's rim or in the floor's absorber would radiate like
    # an edge that is not there.
    weights = _smooth_step(facing / _GRAZING)
    if buried or not reflector.skirt:
        weights *= _smooth_step((centroids[:, 0] / depth + 1) / 0.8)
    currents = (
        2 * np.cross(areas, np.cross(rays, room.feed.field(rays) / ranges)) * weights[:, None]
    )
    lit = weights > 0
    delays = np.linalg.norm(surface.vertices - focus, axis=1)
    sources = np.hstack([centroids / wavelength, currents / wavelength**2])[lit]
    return np.column_stack([surface.vertices, delays]) / wavelength, surface.faces[lit], sources


def quiet_zone(
    room: Room, frequency: float, size: float | None, z: float | None, samples: int
) -> xr.Dataset:
    tones, k = wavenumbers(frequency)
    side = quiet_side(room) if size is None else sk.files.quantity(size, "m")
    if len(k) > 1 or side <= 0 or samples not in range(4, 1002):
        raise sk.ScatterkitError(
            "the quiet zone takes one frequency, a positive size and 4 to 1001 samples"
        )
    steps = np.linspace(-0.5, 0.5, samples)
    x, y = room.target_zone[0] + side * steps, room.target_zone[1] + side * steps
    plane = room.target_zone[2] if z is None else sk.files.quantity(z, "m")
    points = np.stack(np.broadcast_arrays(x[:, None], y, plane), axis=-1).reshape(-1, 3)
    room._check(points, "the quiet zone's point")

    wavelength = 2 * np.pi / k.item()
    currents = _currents(room, wavelength)

    def field_at(some: Floats) -> NDArray[np.complex128]:
        out = np.zeros((4, len(some)))
        _radiate(
            *currents, np.ascontiguousarray(some.T) / wavelength, np.empty((7, len(some))), out
        )
        return (out[:2] + 1j * out[2:]).T

    field = np.vstack(parallel_map(field_at, np.array_split(points, 2 + len(points) // 64)))
    ideal = room.reflector.illuminate(points, room.feed)
    field *= np.exp(1j * k * ideal.path)[:, None] / room._plane_wave
    main = int(room.feed.polarization == "horizontal")
    co_polar, optics = (
        field[:, main] * np.sign(ideal.field[:, main]),
        ideal.field[:, main] / room._plane_wave,
    )
    amplitude, phase = decibels(abs(co_polar) ** 2), np.degrees(np.angle(co_polar))

    terms = np.polynomial.polynomial.polyvander2d(*np.meshgrid(steps, steps), (2, 2)).reshape(-1, 9)
    terms = terms[:, [0, 1, 2, 3, 4, 6]]
    trend = terms @ np.linalg.lstsq(terms, amplitude)[0]
    maps = {
        "amplitude_db": (amplitude, "dB"),
        "phase": (phase, "degree"),
        "cross_polar_db": (decibels(abs(field[:, 1 - main]) ** 2 + 1e-30), "dB"),
        "optics_db": (decibels(optics**2), "dB"),
    }
    figures = {
        "taper_db": (trend, "dB"),
        "ripple_db": (amplitude - trend, "dB"),
        "phase_error": (phase, "degree"),
    }
    metres = {"units": "m"}
    return xr.Dataset(
        {
            name: (("x", "y"), v.reshape(samples, samples), {"units": u})
            for name, (v, u) in maps.items()
        }
        | {name: ((), np.ptp(v), {"units": u}) for name, (v, u) in figures.items()},
        {
            "x": ("x", x, metres),
            "y": ("y", y, metres),
            "z": ((), plane, metres),
            "frequency": ((), tones.item(), {"units": "Hz"}),
        },
    )
