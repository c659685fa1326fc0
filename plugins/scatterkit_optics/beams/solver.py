"""Exact beams as a solver, for one body or for many posed ones at once."""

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
from .plates import PlateTable, overlaps, plate_table
from .tracer import trace


@attrs.frozen
class Beams:
    name = "beams"

    table: PlateTable
    classes: Integers  # of each plate
    radiator: Radiator

    @classmethod
    def of_plates(
        cls,
        kinds: Sequence[PlateTarget],
        poses: Sequence[Pose],
        per_quadrant: int,
        bounces: int | tuple[int, ...] | None,
    ) -> "Beams":
        """The kinds share their materials and their limit of bounces."""
        first, bodies = kinds[0], [Plates(kind).outlines(per_quadrant) for kind in kinds]
        name = getattr(first, "kind", type(first).__name__)
        with located(name):
            corners, pieces, sizes = Plates.tile([plate for body in bodies for plate in body])
        table = plate_table(
            corners,
            ([len(body) for body in bodies], pieces, sizes),
            np.array([pose.rotation for pose in poses]),
            np.array([pose.position for pose in poses]),
        )
        if overlaps(table):
            message = (
                f"{name}: two of its plates overlap in one plane, and that area counts "
                "twice; give their outline as one plate"
            )
            warnings.warn(message, ValidityWarning, stacklevel=2)
        largest = Plates(kinds[max(range(len(kinds)), key=lambda index: len(bodies[index]))])
        cut_off = "" if bounces else cut_off_message(name, first.bounce_limit)
        wanted = wanted_orders(bounces or first.bounce_limit)[None]
        return cls(table, largest.material_index, Radiator(largest.materials, wanted, cut_off))

    @property
    def bounces(self) -> bool:
        """Whether a wave may meet more than one face."""
        return self.table.sides.shape[1] > 1 and self.radiator.highest > 1

    def seconds(self, k: Floats) -> float:
        table = self.table
        return beam_seconds(
            len(table.first_corner) - 1,
            len(table.corners),
            len(k),
            self.radiator.stacks is not None,
        )

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        self.add_bodies(slice(0, 1), k, looks, out[None])

    def add_bodies(self, which: slice, k: Floats, looks: Looks, out: Complexes) -> None:
        """As a `Batch`, but ``out`` ends in 4."""
        tx, rx, count = looks.tx_frames, looks.rx_frames, out.shape[1]
        strides = count * (len(looks) > count), count * (len(out) > 1)
        bodies, rows = (which.start, which.stop), out.reshape(-1, len(k), 4)
        for work in trace(self.table, tx, bodies, count, strides, self.radiator.highest):
            self.radiator.add(work, self.table.centres, self.classes, (tx, rx), k, rows)
            self.radiator.check_cut_off(work)
