"""A body as cells and unknowns, for one band."""

from functools import cached_property

import attrs
import numpy as np

from .._arrays import Flags, Floats, Integers, groups, lengths
from .._boundaries import Wall, medium
from .._mesh_plan import Layout
from .._meshing.cells import Cells
from .._meshing.facets import Facets
from .._meshing.grading import graded
from .._meshing.mirrors import cut_down
from .._meshing.remesh import remeshed
from .unknowns import Family, Numbering

_ABSORBING = 4  # one in so many of the larger cells
_STATIC = 0.03  # radians across a body, below which Rayleigh's law holds
_NEGLIGIBLE = 1e-3  # of a wall's impedance or admittance
_FAINT = 0.1  # radians
_DENSE = 2.5e8  # entries
_FINE = 0.03  # radians along a cell, below which single precision loses its magnetic field


@attrs.frozen(eq=False)
class Model:
    tone: float  # the wavenumber in the middle of its band
    cells: Cells  # on the positive side of the mirrors, in the axes below
    walls: tuple[Wall, ...]
    origin: Floats
    axes: Floats
    mirrors: int
    size: float  # the diagonal of its box
    stray: float  # the greatest distance of a cell from the surface, in its own size
    flatness: float  # the greatest of its pieces
    contrast: float  # of its faintest dielectric: the phase that it adds to a wave

    @classmethod
    def of(cls, layout: Layout) -> "Model":
        body, (origin, axes, mirrors) = layout.body, layout.symmetry
        whole, solid, count = body.facets, body.flags("solid"), len(body.walls)
        labels = layout.numbers * count + whole.labels
        kept = Facets((whole.points - origin) @ axes.T, whole.faces, labels)
        kept = cut_down(kept, mirrors, layout.tolerance)

        parts, stray, two_sided = [], 0.0, ~solid | body.flags("region")
        for members in groups(kept.labels // count):
            own, piece = kept.only(members), layout.pieces[kept.labels[members[0]] // count]
            own = Facets(own.points / piece.cell, own.faces, own.labels % count)
            found = remeshed(own, solid, two_sided, mirrors, piece.sag / piece.cell)
            cells = graded(found.cells, found.singular, every_crease=piece.small)
            parts.append(cells._replace(nodes=cells.nodes * piece.cell))
            stray = max(stray, found.stray)
        contrast = min(piece.contrast for piece in layout.pieces)
        return cls(
            layout.k,
            Cells.joined(parts),
            body.walls,
            origin,
            axes,
            mirrors,
            layout.extent,
            stray,
            layout.flatness,
            contrast,
        )

    @cached_property
    def k(self) -> float:
        return self.solved_at(self.tone)

    def solved_at(self, k: float) -> float:
        """Far below any resonance the amplitude goes as k^2, so it is scaled from a higher k.

        There the magnetic field of a current is not yet lost in the rounding of its electric one.
        """
        if any(wall.material != "pec" and not wall.region for wall in self.walls):
            return k
        slowest = max([1.0, *(abs(medium(w.material[0], k)[2]) for w in self.walls if w.region)])
        return max(k, _STATIC / (self.size * slowest))

    def media(self, k: float) -> list[tuple[complex, complex, complex]]:
        """For each region from the first."""
        return [medium(wall.material[0], k) for wall in self.walls if wall.region]

    @cached_property
    def regions(self) -> Integers:
        return np.array([wall.region for wall in self.walls])[self.cells.labels]

    @cached_property
    def absorbing(self) -> Flags:
        """Some of the larger cells of the opaque solids, if they could resonate."""
        areas = lengths(self.cells.chords.areas)
        opaque = np.array([wall.solid and not wall.region for wall in self.walls])
        chosen = np.zeros(len(areas), dtype=np.bool_)
        for members in groups(self.cells.chords.edges.linked()) if self.k * self.size > 1 else ():
            if len(members := members[opaque[self.cells.labels[members]]]):
                large = members[areas[members] >= np.median(areas[members])]
                chosen[np.random.default_rng(0).permutation(large)[::_ABSORBING]] = True
        return chosen

    @cached_property
    def families(self) -> list[Family]:
        """Electric and magnetic currents, and the polarisations across thin layers."""
        sheets = np.array([wall.sheet(self.tone) for wall in self.walls])
        even, odd, electric, magnetic, _ = np.abs(sheets)[self.cells.labels].T
        inner, numbering = self.regions > 0, Numbering(self.cells, self.mirrors)
        # Each is weighed against the wall's strongest response.
        least = (
            _NEGLIGIBLE * np.minimum(np.maximum(even, odd), min(1.0, self.k * self.size)) + 1e-14
        )
        flowing, circling = inner | (even > least), inner | (odd > least)
        return [
            numbering.currents(False, flowing, flowing),
            numbering.currents(True, circling, circling | self.absorbing),
            numbering.curls(True, self.k * electric > least),
            numbering.curls(False, self.k * magnetic > least),
        ]

    @property
    def unknowns(self) -> int:
        """In one class."""
        return sum(family.shares.shape[1] for family in self.families)

    @cached_property
    def finest(self) -> float:
        """The length of its small cells, but for a few."""
        return 2 * float(np.percentile(self.cells.radii, 2))

    @property
    def strength(self) -> float:
        """Up to 1. The less it scatters, the more nearly the terms of its equations cancel."""
        return min(1.0, self.k * self.size, self.contrast * self.k / self.tone)

    @property
    def is_faint(self) -> bool:
        return bool(self.regions.any()) and self.strength < _FAINT

    @property
    def is_correctable(self) -> bool:
        """Whether `static_errors` is affordable."""
        return 2**self.mirrors * self.unknowns**2 < _DENSE

    @property
    def dtype(self) -> type:
        return np.complex128 if self.k * self.finest < _FINE or self.is_faint else np.complex64
