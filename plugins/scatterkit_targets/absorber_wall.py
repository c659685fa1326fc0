"""A wall of absorber, as an array of blocks of pyramids (Joseph 1988, section 6.3)."""

from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from .absorber_pyramid import AbsorberPyramid, Permittivity, read_permittivity


def _read_counts(value: Any) -> tuple[int, int]:
    """Read the numbers of items along x and y. One number serves for both."""
    counts = sk.files.quantities(value)
    if counts.shape not in ((), (2,)) or np.any((counts < 1) | (counts % 1 > 0)):
        raise sk.ScatterkitError("expected one whole number from 1, or one each for x and y")
    along_x, along_y = np.broadcast_to(counts, 2)
    return int(along_x), int(along_y)


@attrs.frozen(repr=False)
class AbsorberWall(sk.Composite):
    """Blocks of absorber pyramids, centred, with their tips in the xy-plane, pointing along +z.

    Blocks are never quite aligned, so they add in power (Joseph 1988, section 6.3). Within a block
    the tips add in power, in phase, or in phase but for errors in their heights. So at normal
    incidence, M blocks of N tips typically return between M N and M N^2 times the RCS of one tip.

    Parameters
    ----------
    apex_angle, permittivity : required
        Those of each pyramid. See `AbsorberPyramid`.
    spacing : float
        The distance from tip to tip, in metres.
    tips : int or pair of int
        The number of tips in a block, along x and y.
    blocks : int or pair of int, default (1, 1)
        The number of blocks along x and y.
    height : float, optional
        The height of each pyramid, in metres. By default it is infinite.
    addition : {"power", "phase"}, optional
        How the tips of a block add. The default is in power, or in phase if ``tip_errors`` or
        ``tip_jitter`` is given.
    tip_errors : array_like, optional
        The measured height error of each tip in a block, in metres, with y varying fastest.
    tip_jitter : float, default 0
        The standard deviation of random errors in the tips' heights, in metres.

    Examples
    --------
    One tip returns -79 dBsm, and 100 tips that add in power return 20 dB more.

    >>> wall = sk.create(
    ...     "absorber_wall", apex_angle=21, permittivity=1.45 - 0.58j, spacing=0.1, tips=10
    ... )
    >>> result = sk.simulate(wall, sk.Sweep.monostatic(5e9, theta=0, phi=0))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item())
    -59
    """

    kind: ClassVar[str] = "absorber_wall"

    apex_angle: float = sk.parameter(
        "deg", "Angle between two neighbouring edges of a pyramid.", above=0, below=90
    )
    permittivity: Permittivity = sk.parameter(
        doc="Complex, rows of (frequency, value), a material's name, or a table with conductivity.",
        convert=read_permittivity,
    )
    spacing: float = sk.parameter("m", "Distance from tip to tip.", above=0)
    tips: tuple[int, int] = sk.parameter(
        doc="Number of tips in a block, along x and y.", convert=_read_counts
    )
    blocks: tuple[int, int] = sk.parameter(
        doc="Number of blocks along x and y.", default=(1, 1), convert=_read_counts
    )
    height: float | None = sk.parameter("m", "Height of a pyramid.", default=None, above=0)
    addition: str | None = sk.parameter(
        doc="How a block's tips add. By default in power, or in phase if errors are given.",
        default=None,
        choices=("power", "phase"),
    )
    tip_errors: NDArray[np.float64] | None = sk.parameter(
        "m",
        "The measured height error of each tip in a block, y varying fastest.",
        default=None,
        convert=lambda value: sk.files.quantities(value, "m").ravel(),
    )
    tip_jitter: float = sk.parameter(
        "m", "The standard deviation of the tips' heights.", default=0.0, at_least=0
    )

    def __attrs_post_init__(self) -> None:
        count = self.tips[0] * self.tips[1]
        if self.tip_errors is not None and len(self.tip_errors) != count:
            raise sk.ScatterkitError(
                f"tip_errors: a block has {count} tips, not {len(self.tip_errors)}"
            )
        if self.addition == "power" and self._has_height_errors:
            raise sk.ScatterkitError('errors in height mean nothing with addition="power"')

    @property
    def _has_height_errors(self) -> bool:
        """Whether the tips' heights have errors, either measured or random."""
        return self.tip_errors is not None or self.tip_jitter > 0

    def expand(self) -> sk.Array:
        """Return the wall as an array of pyramids.

        Returns
        -------
        Array
            One block of `AbsorberPyramid`, or an array of such blocks that add in power.
        """
        pyramid = AbsorberPyramid(self.apex_angle, self.permittivity, self.height)
        adds_in_phase = self._has_height_errors or self.addition == "phase"
        coherence = "coherent" if adds_in_phase else "incoherent"
        block = sk.Array.grid(pyramid, self.tips, self.spacing, coherence, (0, 0, self.tip_jitter))
        if self.tip_errors is not None:
            positions = block.positions + np.outer(self.tip_errors, (0, 0, 1))
            block = sk.Array(pyramid, positions, coherence, block.jitter)
        if self.blocks == (1, 1):
            return block
        block_spacing = np.multiply(self.tips, self.spacing)
        return sk.Array.grid(block, self.blocks, block_spacing, "incoherent")


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [AbsorberWall]
