"""The sketch of a radar, which `scatterkit show` draws and `scatterkit check` reports on."""

from pathlib import Path

import numpy as np

import scatterkit as sk

from ._file import load_radar, settings_file
from ._radar import Radar


def sketch_radar(path: Path, time: float) -> "sk.plot.Sketch | None":
    """Return the sketch of a scene file's radar at a time in seconds, or None if it has none."""
    file = settings_file(path)
    with sk.files.located(file):
        if not file.is_file() or "radar" not in sk.files.fold_keys(sk.files.read_toml(file)):
            return None
    radar = load_radar(file)
    pose = _pose_at(radar, time)

    arrows = {"boresight": (pose.position, pose.rotation[:, 0])}
    speed = np.linalg.norm(radar.velocity)
    if speed:
        arrows[f"{speed:.3g} m/s"] = pose.position, np.array(radar.velocity)
    spin_rate = np.linalg.norm(radar.spin)
    if spin_rate:
        arrows[f"spin of {spin_rate:.4g}°/s about this"] = pose.position, np.array(radar.spin)
    positions = np.vstack([radar.tx.positions, radar._receivers.positions])
    return sk.plot.Sketch(
        antennas={"[radar]": pose.apply(positions)},
        arrows=arrows,
        report=lambda frequency: [_summary(radar)],
    )


def _pose_at(radar: Radar, time: float) -> sk.Pose:
    """Return the radar's pose at a time in seconds, by moving a stand-in part in the same way."""
    point = sk.create("point", rcs=1)
    stand_in = sk.Part(point, radar.pose, velocity=radar.velocity, spin=radar.spin)
    return sk.Scene((stand_in,)).at(time).parts[0].pose


def _summary(radar: Radar) -> str:
    """Return the line that `scatterkit check` prints about a radar."""
    chirps = radar.chirps
    position = ", ".join(f"{coordinate:.6g}" for coordinate in radar.pose.position)
    return (
        f"Radar: at ({position}) m, {len(radar.tx.positions)} tx and "
        f"{len(radar._receivers.positions)} rx, {chirps.count:,} chirps of "
        f"{chirps.bandwidth / 1e6:.6g} MHz at {chirps.frequency / 1e9:.6g} GHz. "
        "Run it with `scatterkit radar`."
    )
