"""Surveyed reflectors as a scene, in east-north-up axes about the first of them."""

import numpy as np
import pymap3d

import scatterkit as sk

from ._records import Record


def _pose(record: Record, origin: tuple[float, float, float]) -> sk.Pose:
    # Tilt about (1, -1, 0), then turn the boresight from north-east to its azimuth.
    level = sk.Pose.from_euler(pitch=-record.tilt, yaw=-record.azimuth) @ sk.Pose.from_euler(
        yaw=-45
    )
    earth = pymap3d.enu2uvw(*level.rotation, *record.place[:2])
    rotation = np.array(pymap3d.uvw2enu(*earth, *origin[:2]))
    return sk.Pose.from_rotation(rotation, pymap3d.geodetic2enu(*record.place, *origin))


def site(records: list[Record]) -> sk.Scene:
    sizes = {(record.leg, record.shape) for record in records}
    kinds = {size: sk.create("trihedral", leg=size[0], shape=size[1]) for size in sizes}
    origin = records[0].place
    return sk.Scene(
        tuple(sk.Part(kinds[r.leg, r.shape], _pose(r, origin), r.name) for r in records)
    )
