"""Two-dimensional SAR and ISAR images."""

import warnings

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .._engine.results.samples import ANGLES, in_one_run, reference_of, spelling
from .._errors import ScatterkitError, ValidityWarning, located
from .._model.extent import box_corners
from .._model.parameter import choice, shaped
from .._model.quantity import SPEED_OF_LIGHT, quantities, quantity
from ._aperture import APERTURE, Aperture, bisectors_of
from ._ranges import (
    KAISER,
    Floats,
    antennas,
    band_of,
    ranges_of,
    scene_corners,
    with_power,
)
from ._taper import taper

_PLANES = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
_MOST_PIXELS = 4096  # along a side
_WIDEST = np.pi / 6  # step between the looks of a closed circle


def image(
    result: xr.Dataset,
    size: ArrayLike | None = None,
    *,
    centre: ArrayLike | None = None,
    plane: str | None = None,
    pixel: float | str | None = None,
    window: float = KAISER / 2,
) -> xr.Dataset:
    """The scene in a plane of its own axes, by backprojection over all looks and frequencies.

    A point target in the plane reads its true RCS. ``size`` is one side or two in metres, and by
    default holds the scene. ``centre`` and the side of a ``pixel`` are in metres too. ``plane`` is
    "xy", "xz" or "yz"; by default, the one that the sweep resolves best. ``window`` is the Kaiser
    parameter along both apertures.
    """
    amplitude, tones, depth = band_of(result)
    swept = [dim for dim in amplitude.dims if spelling(str(dim)) in ANGLES]
    amplitude = in_one_run(amplitude)
    amplitude = amplitude.sortby(
        [d for d in swept if not amplitude.indexes[d].is_monotonic_increasing]
    )
    dims, tx, rx, near = antennas(amplitude)
    corners, reference = scene_corners(result), reference_of(result)
    with located("centre"):
        given = None if centre is None else shaped(centre, "m", (3,)) - reference
    middle = np.zeros(3) if corners is None else corners.mean(axis=0)
    shape = [amplitude.sizes[dim] for dim in dims]
    bisectors = bisectors_of(tx, rx, near, middle if given is None else given)
    support = np.vstack([bisectors * tone / SPEED_OF_LIGHT for tone in (tones[0], tones[-1])])
    with located("plane"):
        name = choice(plane, tuple(_PLANES)) if plane else _best_plane(support)
    axes = list(_PLANES[name])
    spread = np.linalg.svd(support[:, axes] - support[:, axes].mean(axis=0), compute_uv=False)
    if len(tx) < 4 or spread[1] < 1e-6 * spread[0]:
        raise ScatterkitError(
            f"an image needs four or more looks that turn within the {name} plane"
        )
    if dims == ["look"]:
        order = _in_turn(bisectors[:, axes])
        amplitude, tx, rx = amplitude.isel(look=order), tx[order], rx[order]
        bisectors = bisectors[order]
    weights = _taper(bisectors[:, axes].reshape(*shape, 2), window)
    aperture = Aperture(tones, tx, rx, near, weights, quantity(window), reference)
    if given is None:
        # A flat scene is imaged at its own height, and any other through the reference.
        other = 3 - sum(axes)
        middle[other] = (
            0.0 if corners is None else np.clip(0, corners[0, other], corners[-1, other])
        )
    middle = middle if given is None else given

    cells = 1 / np.ptp(support[:, axes], axis=0)
    with located("size"):
        default = (
            np.full(2, depth / 2)
            if corners is None
            else 1.1 * np.ptp(corners[:, axes], axis=0) + 16 * cells.max()
        )
        sides = default if size is None else quantities(size, "m")
        if sides.shape not in ((), (2,)) or sides.min() <= 0:
            raise ScatterkitError("expected one positive length, or two")
    with located("pixel"):
        steps = (
            np.maximum(cells / 5, sides / 1024).clip(max=cells / 2)
            if pixel is None
            else np.full(2, quantity(pixel, "m"))
        )
        if steps.min() <= 0 or (sides / steps).max() > _MOST_PIXELS:
            raise ScatterkitError(
                f"an image may have up to {_MOST_PIXELS} pixels a side; give a smaller size or a "
                "larger pixel"
            )
    halves = np.ceil(sides / steps / 2).astype(int)
    lines = [
        middle[a] + step * np.arange(-n, n + 1)
        for a, step, n in zip(axes, steps, halves, strict=True)
    ]
    pixels = np.tile(middle, (len(lines[1]), len(lines[0]), 1))
    pixels[..., axes[0]], pixels[..., axes[1]] = lines[0], lines[1][:, None]
    pixels = pixels.reshape(-1, 3)
    sources = scene_corners(result, echoes=True)
    _check_aliasing(box_corners(pixels), sources, (tx, rx, near), shape, depth, tones[-1])

    ordered = amplitude.transpose(*dims, "frequency", ...)
    tapers = np.outer(weights, taper(len(tones), window))[..., None]
    out = aperture.backprojected(ordered.values.reshape(len(tx), len(tones), -1) * tapers, pixels)

    rest = ordered.dims[len(dims) + 1 :]
    coords = {
        dim: ordered[dim]
        for dim in (*rest, "rx_pol", "tx_pol", "part", "time")
        if dim in ordered.coords
    }
    picture = xr.DataArray(
        out.reshape(len(lines[1]), len(lines[0]), *ordered.shape[len(dims) + 1 :]),
        dims=(name[1], name[0], *rest),
    )
    lines = [line + reference[axis] for axis, line in zip(axes, lines, strict=True)]
    places = {axis: (axis, line, {"units": "m"}) for axis, line in zip(name, lines, strict=True)}
    level = {"xyz"[3 - sum(axes)]: ((), (middle + reference)[3 - sum(axes)], {"units": "m"})}
    labels = {dim: coordinate.variable for dim, coordinate in coords.items()}
    attributes = result.attrs | {APERTURE: aperture.recorded(middle, axes)}
    return with_power(picture.assign_coords({**labels, **places, **level}), attributes)


def _in_turn(looks: Floats) -> NDArray[np.intp]:
    """The order of their angles in the plane, along which the window tapers."""
    angles = np.arctan2(looks[:, 1], looks[:, 0])
    steps = np.diff(np.unwrap(angles))
    if (steps >= 0).all() or (steps <= 0).all():
        return np.arange(len(angles))
    order = np.argsort(angles, kind="stable")
    return np.roll(order, -1 - np.diff(np.r_[angles[order], angles.min() + 2 * np.pi]).argmax())


def _taper(looks: Floats, window: float) -> Floats:
    """Each look's weight, from their grid. An axis that goes all round has no end to taper."""
    angles, weights = np.arctan2(looks[..., 1], looks[..., 0]), np.ones(())
    for axis, count in enumerate(angles.shape):
        tapered, turn = taper(count, window), np.unwrap(angles, axis=axis)
        step = abs(np.diff(turn, axis=axis)).max(initial=0)
        is_closed = step < _WIDEST and np.ptp(turn, axis=axis).min() + 1.5 * step >= 2 * np.pi
        weights = np.multiply.outer(weights, taper(count, 0) if is_closed else tapered)
    return weights.ravel()


def _best_plane(support: Floats) -> str:
    """The ground plane, unless another is resolved much better."""
    areas = {name: np.linalg.det(np.cov(support[:, axes].T)) for name, axes in _PLANES.items()}
    return max(areas, key=lambda name: areas[name] * (30 if name == "xy" else 1))


def _check_aliasing(
    frame: Floats,
    scene: Floats | None,
    looks: tuple[Floats, Floats, bool],
    shape: list[int],
    depth: float,
    top: float,
) -> None:
    """A ghost falls into the image if a pixel and a target can differ by a whole cycle a step."""
    gaps = (
        ranges_of(frame, *looks)[:, :, None]
        - ranges_of(frame if scene is None else scene, *looks)[:, None]
    )
    grid, cycles = gaps.reshape(*shape, -1), 0.0
    for axis in (axis for axis, length in enumerate(shape) if length > 1):
        cycles = max(cycles, np.abs(np.diff(grid, axis=axis)).max() * 2 * top / SPEED_OF_LIGHT)
    for excess, step in (
        (np.abs(gaps).max() / depth, "frequency step"),
        (cycles, "step between looks"),
    ):
        if excess > 1:
            amount = (
                f"{round(excess, 1):g} times"
                if excess >= 1.5
                else f"{np.ceil(100 * excess) - 100:g} %"
            )
            message = f"the image may alias: its {step} is {amount} too large for its size"
            warnings.warn(message, ValidityWarning, stacklevel=3)
