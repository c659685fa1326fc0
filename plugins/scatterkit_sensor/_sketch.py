"""A scene's [radar], as `scatterkit check` and `scatterkit show` present it."""

from pathlib import Path

import numpy as np

import scatterkit as sk

from ._file import load_radar
from ._radar import Radar


def sketch_of(path: Path, time: float) -> "sk.plot.Sketch | None":
    is_toml = path.suffix.casefold() == ".toml"
    file = path if is_toml else path.with_name(f"{path.stem}.scatter.toml")
    with sk.files.located(file):
        if not file.is_file() or "radar" not in sk.files.fold_keys(sk.files.read_toml(file)):
            return None
    radar = load_radar(file)
    mount = sk.Part(sk.create("point", rcs=1), radar.pose, velocity=radar.velocity, spin=radar.spin)
    pose = sk.Scene((mount,)).at(time).parts[0].pose
    arrows = {"boresight": (pose.position, pose.rotation[:, 0])}
    if speed := np.linalg.norm(radar.velocity):
        arrows[f"{speed:.3g} m/s"] = pose.position, np.array(radar.velocity)
    if rate := np.linalg.norm(radar.spin):
        arrows[f"spin of {rate:.4g}°/s about this"] = pose.position, np.array(radar.spin)
    positions = np.vstack([radar.tx.positions, (radar.rx or radar.tx).positions])
    return sk.plot.Sketch(
        antennas={"[radar]": pose.apply(positions)},
        arrows=arrows,
        report=lambda frequency: [_summary(radar)],
    )


def _summary(radar: Radar) -> str:
    chirps, place = radar.chirps, ", ".join(f"{x:.6g}" for x in radar.pose.position)
    return (
        f"Radar: at ({place}) m, {len(radar.tx.positions)} tx and "
        f"{len((radar.rx or radar.tx).positions)} rx, {chirps.count:,} chirps of "
        f"{chirps.bandwidth / 1e6:.6g} MHz at {chirps.frequency / 1e9:.6g} GHz. "
        "Run it with `scatterkit radar`."
    )
