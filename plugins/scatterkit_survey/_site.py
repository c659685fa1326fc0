"""Place surveyed reflectors in a scene, with east, north and up (ENU) axes at the first one."""

import numpy as np
import pymap3d

import scatterkit as sk

from ._records import SurveyRecord


def site_scene(records: list[SurveyRecord]) -> sk.Scene:
    """Return a scene with a trihedral for each record, and with its origin at the first."""
    # Reflectors of one design share a scatterer.
    designs = {(record.leg, record.shape) for record in records}
    trihedrals = {
        (leg, shape): sk.create("trihedral", leg=leg, shape=shape) for leg, shape in designs
    }
    origin = records[0].geodetic_position
    parts = [
        sk.Part(trihedrals[record.leg, record.shape], _reflector_pose(record, origin), record.name)
        for record in records
    ]
    return sk.Scene(tuple(parts))


def _reflector_pose(record: SurveyRecord, origin: tuple[float, float, float]) -> sk.Pose:
    """Return a reflector's pose in the ENU axes at ``origin``, a latitude, longitude and height.

    Those are in degrees, and in metres above the WGS 84 ellipsoid.
    """
    # A trihedral's boresight starts above north-east. Turn it to face east, tilt it upwards, and
    # then turn it clockwise to its azimuth.
    facing_east = sk.Pose.from_euler(yaw=-45)
    local = sk.Pose.from_euler(pitch=-record.tilt, yaw=-record.azimuth) @ facing_east

    # The Earth is curved, so go from the reflector's ENU axes to the origin's by Earth-fixed ones.
    # The rows of a rotation are the east, north and up components of its three axes.
    earth_fixed = pymap3d.enu2uvw(*local.rotation, *record.geodetic_position[:2])
    rotation = np.array(pymap3d.uvw2enu(*earth_fixed, *origin[:2]))
    position = pymap3d.geodetic2enu(*record.geodetic_position, *origin)
    return sk.Pose.from_rotation(rotation, position)
