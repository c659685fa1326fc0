"""The field in the quiet zone, by physical optics on the reflector."""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit.kernels import kernel, triangle_mean

from ._chamber import Chamber, Floats, decibels, wavenumbers

_GRAZING = 0.3  # the cosine of incidence below which the current is faded out


@kernel
def _radiate(
    vertices: Floats,
    delays: Floats,
    faces: NDArray[np.int64],
    sources: Floats,
    wavelength: float,
    point: Floats,
    turns: Floats,
    out: NDArray[np.complex128],
) -> None:
    """The phase is exact at the vertices. ``sources`` holds centroids and currents times areas."""
    for i in range(len(vertices)):
        x, y, z = point[0] - vertices[i, 0], point[1] - vertices[i, 1], point[2] - vertices[i, 2]
        turns[i] = -(delays[i] + math.sqrt(x * x + y * y + z * z)) / wavelength
    for face in range(len(faces)):
        real, imag = triangle_mean(
            turns[faces[face, 0]], turns[faces[face, 1]], turns[faces[face, 2]]
        )
        ray = point[0] - sources[face, 0], point[1] - sources[face, 1], point[2] - sources[face, 2]
        inverse = 1.0 / (ray[0] ** 2 + ray[1] ** 2 + ray[2] ** 2)
        along = (
            ray[0] * sources[face, 3] + ray[1] * sources[face, 4] + ray[2] * sources[face, 5]
        ) * inverse
        gain = complex(imag, -real) * math.sqrt(inverse) / (2.0 * wavelength)
        for axis in range(3):
            out[axis] += gain * (sources[face, 3 + axis] - along * ray[axis])


def _smooth_step(x: Floats) -> Floats:
    return np.sin(np.pi / 2 * x.clip(0, 1)) ** 2


def _currents(room: Chamber, wavelength: float) -> tuple[Floats, Floats, NDArray[np.int64], Floats]:
    reflector, depth = room.reflector, -room.floor.tips
    buried = reflector.skirt is True or reflector.skirt >= depth
    surface = (attrs.evolve(reflector, skirt=depth) if buried else reflector).surface(
        wavelength / 3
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
    return surface.vertices, delays, surface.faces[lit], np.hstack([centroids, currents])[lit]


def quiet_zone(
    room: Chamber, frequency: float, size: float | None, z: float | None, samples: int
) -> xr.Dataset:
    tones, k = wavenumbers(frequency)
    side = room.reflector.radius / 3 if size is None else sk.files.quantity(size, "m")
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
    vertices, delays, faces, sources = _currents(room, wavelength)

    def field_at(point: Floats) -> NDArray[np.complex128]:
        out = np.zeros(3, dtype=np.complex128)
        _radiate(vertices, delays, faces, sources, wavelength, point, np.empty(len(vertices)), out)
        return out

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        field = np.array(list(pool.map(field_at, points)))
    finally:
        pool.shutdown(cancel_futures=True)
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
