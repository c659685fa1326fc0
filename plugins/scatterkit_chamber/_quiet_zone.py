"""The reflector's field in the quiet zone, by physical optics (PO).

The feed induces the current J = 2 n x H on the reflector. With R the distance from a point of the
reflector to the observer, and J_t the part of J that is transverse to that line, the field is

    E = -j k eta / (4 pi) * integral of J_t exp(-j k R) / R dS.

The reflector is divided into triangles. On each the amplitude is constant and the phase is linear.

The origin is the reflector's vertex; x is up, y is across the room and z is downrange. The skirt is
the reflector's straight continuation below its vertex; see `scatterkit_targets.Reflector`.
"""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit.kernels import inline, kernel, triangle_mean
from scatterkit.runtime import parallel_map

from ._checks import check_in_target_region
from ._conversions import Floats, decibels
from ._room import Room, default_quiet_zone_side

_GRAZING_COSINE = 0.3  # the cosine of incidence below which the current is faded out
_FLOOR_FADE = 0.8  # the current rises over this share of the height from the floor to the vertex
_POINTS_PER_BATCH = 64  # the most observation points in one call of `_radiate`
_SCRATCH_ROWS = 7  # the number of rows of working space that `_radiate` needs
_POWER_FLOOR = 1e-30  # keeps the cross-polar level finite on the plane of symmetry
# Of the terms x^i y^j with i, j <= 2, which NumPy numbers 3 i + j, those of degree two or less.
_QUADRATIC_TERMS = [0, 1, 2, 3, 4, 6]


class _CurrentMesh(NamedTuple):
    """The PO current on the reflector's illuminated triangles. All lengths are in wavelengths."""

    vertices: Floats  # (vertices, 4): x, y, z and the distance from the feed
    faces: NDArray[np.int64]  # (faces, 3): indices of vertices
    elements: Floats  # (faces, 6): the centroid, then eta J times the area, without its phase


def quiet_zone_field(
    room: Room,
    frequencies: Floats,
    wavenumbers: Floats,
    size: float | None,
    z: float | None,
    samples: int,
) -> xr.Dataset:
    """Return the dataset of `Chamber.quiet_zone`, which describes the last three arguments.

    ``frequencies`` and ``wavenumbers`` are as `read_frequencies` returns them.
    """
    side = default_quiet_zone_side(room) if size is None else sk.files.quantity(size, "m")
    if len(wavenumbers) > 1 or side <= 0 or samples not in range(4, 1002):
        raise sk.ScatterkitError(
            "the quiet zone takes one frequency, a positive size and 4 to 1001 samples"
        )
    fractions = np.linspace(-0.5, 0.5, samples)
    x = room.target_zone[0] + side * fractions
    y = room.target_zone[1] + side * fractions
    plane_z = room.target_zone[2] if z is None else sk.files.quantity(z, "m")
    points = np.stack(np.broadcast_arrays(x[:, None], y, plane_z), axis=-1).reshape(-1, 3)
    check_in_target_region(room, points, "the quiet zone's point")

    # Take out the phase and the sign of the geometrical-optics (GO) field, so that a perfect plane
    # wave has a phase of zero.
    field = _po_field(room, points, wavelength=2 * np.pi / wavenumbers.item())
    go = room.reflector.illuminate(points, room.feed)
    field *= np.exp(1j * wavenumbers * go.path)[:, None] / room._plane_wave_amplitude
    # The co-polar field is along y for a horizontal feed, and along x for a vertical one.
    co_axis = 1 if room.feed.polarization == "horizontal" else 0
    co_polar = field[:, co_axis] * np.sign(go.field[:, co_axis])
    cross_polar = field[:, 1 - co_axis]
    go_co_polar = go.field[:, co_axis] / room._plane_wave_amplitude

    amplitude_db = decibels(abs(co_polar) ** 2)
    phase = np.degrees(np.angle(co_polar))
    trend_db = _quadratic_trend(amplitude_db, fractions)

    def as_map(values: Floats, unit: str) -> tuple[Any, ...]:
        return ("x", "y"), values.reshape(samples, samples), {"units": unit}

    def peak_to_peak(values: Floats, unit: str) -> tuple[Any, ...]:
        return (), np.ptp(values), {"units": unit}

    variables = {
        "amplitude_db": as_map(amplitude_db, "dB"),
        "phase": as_map(phase, "degree"),
        "cross_polar_db": as_map(decibels(abs(cross_polar) ** 2 + _POWER_FLOOR), "dB"),
        "optics_db": as_map(decibels(go_co_polar**2), "dB"),
        "taper_db": peak_to_peak(trend_db, "dB"),
        "ripple_db": peak_to_peak(amplitude_db - trend_db, "dB"),
        "phase_error": peak_to_peak(phase, "degree"),
    }
    coords = {
        "x": ("x", x, {"units": "m"}),
        "y": ("y", y, {"units": "m"}),
        "z": ((), plane_z, {"units": "m"}),
        "frequency": ((), frequencies.item(), {"units": "Hz"}),
    }
    return xr.Dataset(variables, coords)


def _quadratic_trend(values: Floats, coordinates: Floats) -> Floats:
    """Return the least-squares quadratic surface through values on a square grid.

    ``coordinates`` (n,) serves for both axes. ``values`` and the result have shape (n * n,).
    Fitted to the amplitude in dB, the surface is the quiet zone's taper, and the rest its ripple.
    """
    terms = np.polynomial.polynomial.polyvander2d(*np.meshgrid(coordinates, coordinates), (2, 2))
    terms = terms.reshape(-1, 9)[:, _QUADRATIC_TERMS]
    coefficients = np.linalg.lstsq(terms, values)[0]
    return terms @ coefficients


def _po_field(room: Room, points: Floats, wavelength: float) -> NDArray[np.complex128]:
    """Return the x and y components (n, 2) of the reflector's field at points (n, 3) in metres."""
    mesh = _po_currents(room, wavelength)

    def field_at(batch: Floats) -> NDArray[np.complex128]:
        columns = np.ascontiguousarray(batch.T) / wavelength
        scratch = np.empty((_SCRATCH_ROWS, len(batch)))
        out = np.zeros((4, len(batch)))
        _radiate(mesh.vertices, mesh.faces, mesh.elements, columns, scratch, out)
        return (out[:2] + 1j * out[2:]).T

    batches = np.array_split(points, 2 + len(points) // _POINTS_PER_BATCH)
    return np.vstack(parallel_map(field_at, batches))


def _po_currents(room: Room, wavelength: float) -> _CurrentMesh:
    """Mesh the reflector for a wavelength in metres, and return the current that the feed induces.

    The current is faded out towards the shadow boundary and towards the floor. If it stopped
    abruptly at either, it would radiate like an edge that is not there.
    """
    reflector = room.reflector
    floor_depth = -room.floor.tips
    skirt_reaches_floor = reflector.skirt is True or reflector.skirt >= floor_depth
    if skirt_reaches_floor:
        reflector = attrs.evolve(reflector, skirt=floor_depth)
    # Meshing for a shorter wavelength keeps the facets' phase error well below the ripple.
    surface = reflector.surface(wavelength / 8)

    a, b, c = surface.vertices[surface.faces].swapaxes(0, 1)
    centroids = (a + b + c) / 3
    area_vectors = np.cross(b - a, c - a) / 2
    areas = np.linalg.norm(area_vectors, axis=1)
    focus = np.array([0, 0, reflector.focal_length])
    ranges = np.linalg.norm(centroids - focus, axis=1, keepdims=True)
    rays = (centroids - focus) / ranges

    cos_incidence = -(rays * area_vectors).sum(axis=1) / areas.clip(1e-300)
    weights = _smooth_step(cos_incidence / _GRAZING_COSINE)
    # A skirt that stops short of the floor ends in a real edge, so it is not faded.
    if skirt_reaches_floor or not reflector.skirt:
        relative_height = centroids[:, 0] / floor_depth + 1  # 0 at the floor, 1 at the vertex
        weights *= _smooth_step(relative_height / _FLOOR_FADE)

    magnetic_field = np.cross(rays, room.feed.field(rays) / ranges)  # times the impedance eta
    moments = 2 * np.cross(area_vectors, magnetic_field) * weights[:, None]
    elements = np.hstack([centroids / wavelength, moments / wavelength**2])
    feed_distances = np.linalg.norm(surface.vertices - focus, axis=1)
    vertices = np.column_stack([surface.vertices, feed_distances]) / wavelength
    is_lit = weights > 0
    return _CurrentMesh(vertices, surface.faces[is_lit], elements[is_lit])


def _smooth_step(x: Floats) -> Floats:
    """Return a raised cosine that rises from 0 for x <= 0 to 1 for x >= 1."""
    return np.sin(np.pi / 2 * x.clip(0, 1)) ** 2


@inline
def _distance(points: Floats, i: int, position: Floats) -> float:
    """Return the distance from column i of ``points`` to the x, y and z that start ``position``."""
    x = points[0, i] - position[0]
    y = points[1, i] - position[1]
    z = points[2, i] - position[2]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def _radiate(
    vertices: Floats,
    faces: NDArray[np.int64],
    elements: Floats,
    points: Floats,
    scratch: Floats,
    out: Floats,
) -> None:
    """Add the field that the triangles' currents radiate to ``out``, by the module's integral.

    Each step is a loop of its own over the points, so that the compiler can vectorise it.

    Parameters
    ----------
    vertices, faces, elements : ndarray
        The fields of a `_CurrentMesh`.
    points : ndarray, shape (3, n)
        The observation points, in wavelengths.
    scratch : ndarray, shape (7, n)
        Working space, since a kernel cannot allocate.
    out : ndarray, shape (4, n)
        The real parts of Ex and Ey, then their imaginary parts.
    """
    count = points.shape[1]
    green_real = scratch[0]  # -j k exp(-j k path) / (4 pi R), averaged over the triangle
    green_imag = scratch[1]
    radial = scratch[2]  # the current's component towards the point, divided by R
    # Rows 3 to 5 hold the distances from the triangle's three corners.
    ranges = scratch[6]  # R, from the centroid
    for face in range(len(faces)):
        element = elements[face]
        for corner in range(3):
            vertex = vertices[faces[face, corner]]
            corner_ranges = scratch[3 + corner]
            for i in range(count):
                corner_ranges[i] = _distance(points, i, vertex)
        feed_a = vertices[faces[face, 0], 3]
        feed_b = vertices[faces[face, 1], 3]
        feed_c = vertices[faces[face, 2], 3]
        for i in range(count):
            ranges[i] = _distance(points, i, element)
        for i in range(count):
            # The distance is not quite linear across the triangle. A quadratic's mean exceeds the
            # mean of its corner values by 3/4 of what its value at the centroid does. Adding that
            # to each corner gives the linear phase the right mean.
            sag = 0.75 * ranges[i] - 0.25 * (scratch[3, i] + scratch[4, i] + scratch[5, i])
            # A path in wavelengths is a phase in turns, which is what `triangle_mean` takes.
            mean_real, mean_imag = triangle_mean(
                -(feed_a + scratch[3, i] + sag),
                -(feed_b + scratch[4, i] + sag),
                -(feed_c + scratch[5, i] + sag),
            )
            # With lengths in wavelengths, -j k / (4 pi) is -j / 2.
            green_real[i] = 0.5 * mean_imag / ranges[i]
            green_imag[i] = -0.5 * mean_real / ranges[i]
        for i in range(count):
            x = points[0, i] - element[0]
            y = points[1, i] - element[1]
            z = points[2, i] - element[2]
            radial[i] = (x * element[3] + y * element[4] + z * element[5]) / ranges[i] ** 2
        for axis in range(2):
            centroid = element[axis]
            current = element[3 + axis]
            for i in range(count):
                transverse = current - radial[i] * (points[axis, i] - centroid)
                out[axis, i] += transverse * green_real[i]
                out[2 + axis, i] += transverse * green_imag[i]
