"""The room's surfaces as square cells, each with the reflector's field at its centre."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit.runtime import parallel_map

from ._lining import Absorber
from ._room import Room, bounds_of

Floats = NDArray[np.float64]

MOST_CELLS = 5_000_000
_AT_ONCE = 16_000  # cells for a pair of threads, whose arrays then stay in the cache


class Cells(NamedTuple):
    """Those of one absorber on one plane."""

    surface: str
    absorber: Absorber
    axes: Floats  # rows: the pyramids' own x, y and z
    centres: Floats
    field: Floats  # relative to the plane wave at the target zone
    path: Floats  # from the feed
    source: Floats  # on the reflector


def _centres(low: float, high: float, cell: float) -> Floats:
    """Of the whole cells between two limits, on a grid through the origin (section 5.2)."""
    first, last = math.ceil(low / cell - 1e-9), math.floor(high / cell + 1e-9)
    return np.asarray((np.arange(first, last) + 0.5) * cell, dtype=np.float64)


def cells_of(room: Room) -> Iterator[Cells]:
    limits = bounds_of(room)
    height, width, length = (high - low for low, high in limits)
    if (count := (2 * (height + width) * length + height * width) / room.cell**2) > MOST_CELLS:
        raise sk.ScatterkitError(
            f"cell: the room would have {count:.2g} cells, above the limit of {MOST_CELLS:,}"
        )
    grid = [_centres(low, high, room.cell) for low, high in limits]
    if not all(map(len, grid)):
        raise sk.ScatterkitError("cell: no whole cell fits into the room")
    planes = [("ceiling", 0, 1, -1), ("walls", 1, 1, -1), ("walls", 1, -1, 1), ("floor", 0, 1, 1)]
    for surface, axis, side, inward in planes + [("back_wall", 2, 1, -1)] * bool(room.back_wall):
        lining = getattr(room, surface)
        lines = [
            np.array([side * lining.tips]) if i == axis else line for i, line in enumerate(grid)
        ]
        centres = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)
        axes = np.roll(np.eye(3), -1 - axis, axis=0) * np.array([[1], [inward], [inward]])
        owner = np.zeros(len(centres), dtype=int)
        for number, zone in enumerate(lining.zones, 1):
            owner[zone.holds(centres)] = number
        runs = np.array_split(centres, 2 * (1 + len(centres) // _AT_ONCE))
        lit = parallel_map(lambda some: room.reflector.illuminate(some, room.feed), runs)
        field, path, source = (np.concatenate(each) for each in zip(*lit, strict=True))
        absorbers = [lining.absorber, *(zone.absorber for zone in lining.zones)]
        for number in np.unique(owner):
            own = owner == number
            yield Cells(
                surface,
                absorbers[number],
                axes,
                centres[own],
                field[own] / room._plane_wave,
                path[own],
                source[own],
            )


class Returns(NamedTuple):
    gated: NDArray[np.bool_]
    power: Floats  # (gated cells, frequencies), relative to the plane wave
    doubtful: NDArray[np.bool_]  # gated cells near a singular direction


def returns(
    room: Room, cells: Cells, point: Floats, spare: float, k: Floats, near_zone: bool
) -> Returns:
    """``spare`` is the path from the test point back to the feed, less the reference round trip."""
    leaving = point - cells.centres
    ranges = np.linalg.norm(leaving, axis=1)
    delay = (cells.path + ranges + spare) / sk.SPEED_OF_LIGHT
    gated = (room.gate[0] <= delay) & (delay <= room.gate[1]) & cells.field.any(axis=1)
    if not gated.any():
        return Returns(gated, np.empty((0, len(k))), np.empty(0, dtype=np.bool_))
    arriving, ranges = (cells.source - cells.centres)[gated], ranges[gated]
    tx, rx = arriving @ cells.axes.T, leaving[gated] @ cells.axes.T
    looks = sk.Looks.from_angles(*_angles(tx), *_angles(rx))
    pyramid, distances = cells.absorber.pyramid, (np.linalg.norm(arriving, axis=1), ranges)
    amplitude = pyramid.tip(looks, k, distances) if near_zone else pyramid.tip(looks, k)
    drive = np.einsum("ipx,ix->ip", looks.tx_pol, cells.field[gated] @ cells.axes.T)
    power = (np.abs(np.einsum("ifpq,iq->ifp", amplitude, drive)) ** 2).sum(axis=2)
    power *= (cells.absorber.density * room.cell**2 / (4 * np.pi * ranges**2))[:, None]
    return Returns(gated, power, pyramid.near_singular(looks) & (not near_zone))


def _angles(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = vectors.T
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))
