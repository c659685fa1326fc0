"""The solver that traces exact beams between plates, for one body or for many posed ones."""

import warnings
from collections.abc import Sequence

import attrs
import numpy as np

from scatterkit import Looks, Plates, PlateTarget, Pose, ValidityWarning
from scatterkit.files import located

from ..arrays import Complexes, Floats, Integers
from ..patches.radiation import Radiator, cut_off_message
from ..rules import wanted_orders
from .cost import beam_seconds
from .plates import PlateTable, has_overlapping_plates, plate_table
from .tracer import trace


@attrs.frozen
class BeamSolver:
    """The `Solver` for bodies that are made of a few flat plates. It takes only plane waves."""

    name = "beams"

    table: PlateTable
    classes: Integers  # for each plate of a body, the index of its material in the radiator
    radiator: Radiator

    @classmethod
    def of_plates(
        cls,
        targets: Sequence[PlateTarget],
        poses: Sequence[Pose],
        sides_per_quadrant: int,
        bounces: int | tuple[int, ...] | None,
    ) -> "BeamSolver":
        """Return the solver of some posed targets, and warn if the plates of one overlap.

        Parameters
        ----------
        targets : sequence of PlateTarget
            The bodies. They must have the same materials and the same ``bounce_limit``.
        poses : sequence of Pose
            The pose of each.
        sides_per_quadrant : int
            The number of straight sides that stand for a quarter of a circle.
        bounces : int, tuple of int or None
            The highest order of bounce to keep, or the orders themselves. None follows beams up to
            the targets' ``bounce_limit``, and warns of any that get so far.
        """
        first = targets[0]
        name = getattr(first, "kind", type(first).__name__)
        outlines_by_body = [Plates(target).outlines(sides_per_quadrant) for target in targets]
        plate_counts = [len(outlines) for outlines in outlines_by_body]
        all_outlines = [outline for outlines in outlines_by_body for outline in outlines]
        with located(name):
            corners, piece_counts, corner_counts = Plates.tile(all_outlines)
        rotations = np.array([pose.rotation for pose in poses])
        positions = np.array([pose.position for pose in poses])
        table = plate_table(
            corners, plate_counts, piece_counts, corner_counts, rotations, positions
        )
        if has_overlapping_plates(table):
            message = (
                f"{name}: two of its plates overlap in one plane, and that area counts "
                "twice; give their outline as one plate"
            )
            warnings.warn(message, ValidityWarning, stacklevel=2)

        # The body with the most plates has a material index that is long enough for them all.
        largest = Plates(targets[plate_counts.index(max(plate_counts))])
        cut_off = "" if bounces else cut_off_message(name, first.bounce_limit)
        wanted = wanted_orders(bounces or first.bounce_limit)[None]
        return cls(table, largest.material_index, Radiator(largest.materials, wanted, cut_off))

    @property
    def bounces(self) -> bool:
        """Whether a wave may meet more than one plate."""
        most_plates = self.table.sides.shape[1]
        return most_plates > 1 and self.radiator.highest > 1

    def seconds(self, k: Floats) -> float:
        """Return the rough time that one look takes at all the wavenumbers ``k``."""
        piece_count = len(self.table.first_corner) - 1
        is_coated = self.radiator.stacks is not None
        return beam_seconds(piece_count, len(self.table.corners), len(k), is_coated)

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes of the first body to ``out``, of shape (looks, frequencies, 4)."""
        self.add_bodies(slice(0, 1), k, looks, out[None])

    def add_bodies(self, which: slice, k: Floats, looks: Looks, out: Complexes) -> None:
        """Add the amplitudes of a range of the bodies to ``out``.

        Parameters
        ----------
        which : slice
            The bodies, with an explicit start and stop.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in rad/m.
        looks : Looks
            Either n looks that all the bodies share, or n looks for each body in turn.
        out : ndarray of complex, shape (bodies or 1, n, frequencies, 4)
            The amplitudes VV, VH, HV and HH to add to, in metres, as a contiguous array. Its first
            axis counts from ``which.start``. If that has length 1, it takes the sum of the bodies.
        """
        tx, rx = looks.tx_frames, looks.rx_frames
        look_count = out.shape[1]
        look_stride = look_count if len(looks) > look_count else 0
        out_stride = look_count if len(out) > 1 else 0
        strides = look_stride, out_stride
        bodies = which.start, which.stop
        out_rows = out.reshape(-1, len(k), 4)
        for patches in trace(self.table, tx, bodies, look_count, strides, self.radiator.highest):
            self.radiator.add(patches, self.table.centres, self.classes, (tx, rx), k, out_rows)
            self.radiator.check_cut_off(patches)
