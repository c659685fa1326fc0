"""The power that the absorber's cells scatter to a test point (Joseph 1988, section 5.2).

Each pyramid scatters from its tip, by the uniform theory of diffraction (UTD). The tips add in
power, so a cell of area A, with N tips per unit area, gives

    P = N A |S E|^2 / (4 pi R^2),

where S is the scattering matrix of one tip (the root of its RCS), E is the incident field relative
to the plane wave at the target zone, and R is the distance to the test point. A cell counts only if
its echo reaches the feed within the time gate.

The cells, and their groups, are those of `_cells`. The *far-zone formula* takes the reflector and
the test point to be infinitely far from a tip. For a pyramid with no height it is singular on each
edge's cone of diffracted rays, so a cell near one gives a *false spike* of power. With
``near_zone`` the true distances are used, and there is no singularity.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from ._cells import CellGroup
from ._conversions import Floats, decibels
from ._room import Room, surface_names
from ._units import UNIT_ATTRIBUTE

if TYPE_CHECKING:
    import xarray as xr

_FREQUENCIES_PER_BATCH = 32  # limits the memory for the tips' scattering matrices
# A cell near a singularity that gives more than this share of the total power is a false spike.
_SPIKE_SHARE = 0.1


class _CellPowers(NamedTuple):
    """What a group of cells scatters to one test point."""

    in_gate: NDArray[np.bool_]  # (cells,): whether each is lit, and its echo is in the gate
    power: Floats  # (cells in the gate, frequencies), relative to the plane wave
    near_singular: NDArray[np.bool_]  # (cells in the gate,): whether the far-zone formula fails


def power_by_surface(
    room: Room, groups: list[CellGroup], point: Floats, wavenumbers: Floats, near_zone: bool
) -> tuple[Floats, bool]:
    """Sum the power that each surface scatters to one test point, of shape (3,) in metres.

    Returns
    -------
    power : ndarray, shape (frequencies, surfaces + 1)
        The power relative to the plane wave. The last column is the total.
    is_spike : bool
        Whether, at any frequency, a cell near a singularity gives a large share of the total.
    """
    surfaces = surface_names(room)
    power = np.zeros((len(wavenumbers), len(surfaces)))
    strongest_singular = np.zeros(len(wavenumbers))
    for group in groups:
        column = surfaces.index(group.surface)
        for start in range(0, len(wavenumbers), _FREQUENCIES_PER_BATCH):
            batch = slice(start, start + _FREQUENCIES_PER_BATCH)
            cells = _cell_powers(room, group, point, wavenumbers[batch], near_zone)
            power[batch, column] += cells.power.sum(axis=0)
            singular_power = cells.power[cells.near_singular].max(axis=0, initial=0)
            strongest_singular[batch] = np.maximum(strongest_singular[batch], singular_power)
    total = power.sum(axis=1)
    is_spike = bool(np.any(strongest_singular > _SPIKE_SHARE * total))
    return np.column_stack([power, total]), is_spike


def cell_maps(
    room: Room,
    groups: list[CellGroup],
    point: Floats,
    frequency: float,
    wavenumbers: Floats,
    near_zone: bool,
) -> "xr.Dataset":
    """Return the dataset of `Chamber.maps`. ``wavenumbers`` holds that of the one frequency."""
    import xarray as xr

    scattered = []
    for group in groups:
        cells = _cell_powers(room, group, point, wavenumbers, near_zone)
        power = np.zeros(len(group.centres))
        power[cells.in_gate] = cells.power[:, 0]
        scattered.append(power)
    field = np.vstack([group.incident_field for group in groups])
    variables = {
        "illumination_db": ("cell", decibels((field**2).sum(axis=1)), {"units": "dB"}),
        "scatter_db": ("cell", decibels(np.concatenate(scattered)), {"units": "dB"}),
    }

    surfaces = [group.surface for group in groups for _ in group.centres]
    centres = np.vstack([group.centres for group in groups])
    coords: dict[str, Any] = {"surface": ("cell", surfaces)}
    for axis, values in zip("xyz", centres.T, strict=True):
        coords[axis] = ("cell", values, {"units": "m"})
    coords["frequency"] = ((), frequency, {"units": "Hz"})
    attributes = {"test_point": point.tolist(), "cell_size": room.cell, UNIT_ATTRIBUTE: room.unit}
    return xr.Dataset(variables, coords, attributes)


def _cell_powers(
    room: Room, group: CellGroup, point: Floats, wavenumbers: Floats, near_zone: bool
) -> _CellPowers:
    """Return the power that each cell of a group scatters to a test point, within the time gate.

    With ``near_zone`` the UTD transition functions are evaluated at the true distances to the
    reflector and the test point. Without it they are one, as for infinite distances.
    """
    to_point = point - group.centres
    ranges = np.linalg.norm(to_point, axis=1)
    delays = (group.incident_path + ranges + _return_path_offset(room, point)) / sk.SPEED_OF_LIGHT
    is_illuminated = group.incident_field.any(axis=1)
    in_gate = (room.gate[0] <= delays) & (delays <= room.gate[1]) & is_illuminated
    if not in_gate.any():
        return _CellPowers(in_gate, np.empty((0, len(wavenumbers))), np.empty(0, dtype=np.bool_))

    to_point = to_point[in_gate]
    ranges = ranges[in_gate]
    to_reflector = (group.reflection_points - group.centres)[in_gate]
    to_pyramid_axes = group.pyramid_axes.T
    looks = sk.Looks.from_angles(
        *_spherical_angles(to_reflector @ to_pyramid_axes),
        *_spherical_angles(to_point @ to_pyramid_axes),
    )

    pyramid = group.absorber.pyramid
    if near_zone:
        distances = (np.linalg.norm(to_reflector, axis=1), ranges)
        matrices = pyramid.tip(looks, wavenumbers, distances)
        near_singular = np.zeros(len(ranges), dtype=np.bool_)
    else:
        matrices = pyramid.tip(looks, wavenumbers)
        near_singular = pyramid.near_singular(looks)

    # The indices are i for the cell, f for the frequency, p and q for V or H, and x for x, y or z.
    incident_xyz = group.incident_field[in_gate] @ to_pyramid_axes
    incident = np.einsum("ipx,ix->ip", looks.tx_pol, incident_xyz)
    scattered = np.einsum("ifpq,iq->ifp", matrices, incident)
    power = (np.abs(scattered) ** 2).sum(axis=2)
    tips_per_cell = group.absorber.density * room.cell**2
    power *= (tips_per_cell / (4 * np.pi * ranges**2))[:, None]
    return _CellPowers(in_gate, power, near_singular)


def _return_path_offset(room: Room, point: Floats) -> float:
    """Return the path from a test point back to the feed, less the gate's reference path (m).

    By way of the paraboloid, every path between the feed and the plane z has the length f + z,
    where f is the focal length. The gate is timed from the target zone's round trip, 2 (f + z_t).
    """
    return float(point[2] - 2 * room.target_zone[2] - room.reflector.focal_length)


def _spherical_angles(vectors: Floats) -> tuple[Floats, Floats]:
    """Return theta and phi, in degrees, of vectors of shape (n, 3)."""
    x, y, z = vectors.T
    theta = np.arctan2(np.hypot(x, y), z)
    phi = np.arctan2(y, x)
    return np.degrees(theta), np.degrees(phi)
