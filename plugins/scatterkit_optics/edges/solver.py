"""A body's diffracting edges, and their return for any looks: the entry point of this package.

Looks are taken in blocks, to bound the memory used. For each block the lit stretches are found,
those behind transmissive layers are radiated one by one, and a kernel radiates all the rest.

The package's docstring defines the terms border, side, stretch and strip group. A *class* of faces
is those with the same material and settings.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scatterkit import Looks
from scatterkit.geometry import RayCaster, RepairedMesh
from scatterkit.kernels import frozen

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats, Integers, Material
from ..layers import TransmissiveFaces, transmissive_mask
from ..near_looks import NearLooks, frames_from
from .borders import LENGTH, Borders, Stretches, edge_sides
from .multiple_diffraction import radiate_edges
from .near_field import radiate_near_edges
from .shadows import EdgeShadows
from .sunahara import radiate_sunahara_strips
from .transmission import PathSegments, add_behind_layers, stretches_by_look
from .wedges import find_borders
from .workspace import Workspace, new_workspace

# The most shadow rays that are cast for one block of looks, before any bisection.
_RAYS_PER_BLOCK = 2**16
# The most edges x looks x frequencies in one block, on a body with transmissive layers.
_LAYERED_TERMS_PER_BLOCK = 2**17

# The rough cost of a wave, in seconds. An edge of order m launches about 2^m of them.
_SECONDS_PER_WAVE = 3e-7
# This is added for an edge as long as its face, which has more strip groups.
_SECONDS_PER_LONG_WAVE = 2.5e-6


def find_edges(
    shape: RepairedMesh,
    sharp: NDArray[np.bool_],
    crease: Floats,
    orders: Integers,
    materials: Sequence[Material] | None,
) -> "DiffractingEdges | None":
    """Return the diffracting edges of a mesh, or None if it has none.

    An edge takes the lower crease angle and the higher order of its two faces, and a wave keeps the
    order of the edge where it began.

    Parameters
    ----------
    shape : RepairedMesh
        The mesh.
    sharp : ndarray of bool, shape (facets,)
        Whether each facet has a sharp crease or a rim.
    crease : ndarray, shape (classes,)
        The crease angle of each class in ``shape.materials``, in radians.
    orders : ndarray of int, shape (classes,)
        The order of diffraction of each class. Faces of order zero have no fringe currents.
    materials : sequence or None
        The material of each class. With None no shadow rays are cast, and only its own wedge can
        hide an edge.
    """
    borders_and_facets = find_borders(shape, sharp, crease, orders)
    if borders_and_facets is None:
        return None
    borders, facets = borders_and_facets
    return DiffractingEdges(shape, borders, facets, materials)


class DiffractingEdges:
    """The diffracting edges of one body, which add their return to that of physical optics.

    Parameters
    ----------
    shape : RepairedMesh
        The body's mesh. Phases are relative to its centre.
    borders : Borders
        The borders that `find_borders` found on it.
    facets : ndarray of int, shape (borders,)
        The facet that each border bounds.
    materials : sequence or None
        The material of each class of face, or None if no shadow rays are to be cast.
    """

    def __init__(
        self,
        shape: RepairedMesh,
        borders: Borders,
        facets: Integers,
        materials: Sequence[Material] | None,
    ) -> None:
        self._borders = borders
        self._sides = edge_sides(borders)
        self._orders = borders.sides["order"][self._sides]
        self._shadows: EdgeShadows | None = None
        self._layers: TransmissiveFaces | None = None
        if materials is not None:
            opaque = ~transmissive_mask(shape, materials)
            caster = RayCaster(shape.mesh.points.T, shape.mesh.corners[opaque])
            self._shadows = EdgeShadows(borders, self._sides, facets, shape.facets[opaque], caster)
            self._layers = TransmissiveFaces.of(shape, materials)

    @cached_property
    def cost(self) -> float:
        """The rough time that one look takes at one frequency, in seconds."""
        lengths = self._borders.lines[self._sides >> 1, LENGTH]
        relative_lengths = (lengths / self._borders.sides["size"][self._sides]).clip(max=1)
        seconds_per_wave = _SECONDS_PER_WAVE + _SECONDS_PER_LONG_WAVE * relative_lengths
        return float((2**self._orders * seconds_per_wave).sum())

    def __len__(self) -> int:
        """Return the number of diffracting edges."""
        return len(self._sides)

    def add(self, looks: Looks, k: Floats, strips: bool, out: Complexes) -> None:
        """Add the return of the edges to ``out``, for antennas in the far field.

        Parameters
        ----------
        looks : Looks
            The directions and polarisations of the antennas.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.
        strips : bool
            Whether to use Sunahara's strip method, which is for backscatter only, in place of the
            fringe currents.
        out : ndarray of complex, shape (looks, frequencies, 4)
            The scattering amplitudes to add to, in metres.
        """
        workspace = new_workspace(int(self._orders.max()), frozen(k))
        step = self._looks_per_block(len(looks), len(k), one_source=len(looks.tx_frames) <= 1)
        for start in range(0, len(looks), step):
            block = looks[start : start + step]
            block_out = out[start : start + step]
            tx, rx = block.tx_frames, block.rx_frames
            lit = self._lit_stretches(tx[:, 0])
            if strips:
                self._add_sunahara_strips(lit, block, k, block_out)
                continue
            if self._layers is not None:
                lit = self._add_behind_layers(lit, block, workspace, block_out)
            radiate_edges(self._borders, lit, tx, rx, workspace, block_out)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        """Add the return of the edges to ``out`` (looks, frequencies, 4), for near antennas.

        The rows of ``out`` are in the order of the looks in the tables of ``near``. Looks that
        share a traced transmitter share its shadows.
        """
        workspace = new_workspace(int(self._orders.max()), near.k)
        step = self._looks_per_block(len(out), len(near.k), one_source=False)
        scratch_rows = len(near.k) if near.has_ground else 0
        ground_scratch = np.zeros((scratch_rows, 4), dtype=np.complex128)
        traced_source = np.repeat(np.arange(len(near.first) - 1), np.diff(near.first))

        def radiate(lit: Stretches, looks: Integers, sources: Integers, rows: Complexes) -> None:
            """Add to ``rows`` the return of some looks, each lit by one of the lists in ``lit``."""
            radiate_near_edges(
                self._borders,
                lit,
                looks,
                sources,
                near.tx,
                near.rx,
                near.top,
                workspace,
                ground_scratch,
                rows,
            )

        for start in range(0, len(out), step):
            block_out = out[start : start + step]
            looks = start + np.arange(len(block_out))
            traced = traced_source[start : start + step]
            lit = self._lit_stretches(near.traced[STRIDE * traced[0] : STRIDE * (traced[-1] + 1)])
            # With no shadows, one list of stretches serves every look.
            sources = np.zeros_like(traced) if self._shadows is None else traced - traced[0]
            if self._layers is not None:
                lit = self._add_behind_layers_near(lit, near, looks, sources, radiate, block_out)
                sources = looks - start  # each look now has a list of its own
            radiate(lit, looks, sources, block_out)

    def _looks_per_block(self, look_count: int, frequency_count: int, one_source: bool) -> int:
        """Return how many looks to take at once. ``one_source`` says they share a transmitter."""
        size = look_count
        if self._shadows is not None and not one_source:
            size = _RAYS_PER_BLOCK // max(len(self), self._shadows.ray_count)
        if self._layers is not None:
            size = min(size, _LAYERED_TERMS_PER_BLOCK // (len(self) * frequency_count))
        return max(1, size)

    def _lit_stretches(self, sources: Floats) -> Stretches:
        """Return the stretches that some transmitters light. Without shadows, they are whole edges.

        ``sources`` is as for `EdgeShadows.lit_stretches`.
        """
        if self._shadows is not None:
            return self._shadows.lit_stretches(sources)
        lengths = self._borders.lines[self._sides >> 1, LENGTH]
        ends = np.column_stack([np.zeros(len(self)), lengths])
        return Stretches(np.array([0, len(self)]), self._sides, ends)

    def _add_sunahara_strips(self, lit: Stretches, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add to ``out`` (looks, frequencies, 4) the backscatter of the strip method."""
        in_tx_basis = np.zeros_like(out)
        radiate_sunahara_strips(self._borders, lit, looks.tx_frames, k, in_tx_basis)
        in_rx_basis = looks.projection()[:, None] @ in_tx_basis.reshape(len(out), -1, 2, 2)
        out += in_rx_basis.reshape(out.shape)

    def _add_behind_layers(
        self, lit: Stretches, looks: Looks, workspace: Workspace, out: Complexes
    ) -> Stretches:
        """Add to ``out`` the stretches that a distant antenna sees through transmissive layers.

        The result holds the rest of ``lit``, with a list for each look.
        """
        assert self._shadows is not None
        assert self._layers is not None
        one_source = len(lit.first) <= 2
        sources = np.zeros(len(looks), dtype=np.int64) if one_source else np.arange(len(looks))
        stretches = stretches_by_look(lit, sources, self._shadows)
        row_looks = looks[stretches.look]
        row_count = len(row_looks)

        antennas = [row_looks.tx_frames]
        if not looks.one_antenna:
            antennas.append(row_looks.rx_frames)
        paths = [
            PathSegments(np.broadcast_to(frames, (row_count, 3, 3)), np.full(row_count, np.inf))
            for frames in antennas
        ]

        def radiate_rows(rows: Integers, one_each: Stretches, amplitudes: Complexes) -> None:
            """Add the return of some rows of ``stretches``, as `add_behind_layers` asks."""
            chosen = row_looks[rows]
            tx, rx = chosen.tx_frames, chosen.rx_frames
            radiate_edges(self._borders, one_each, tx, rx, workspace, amplitudes)

        return add_behind_layers(self._layers, stretches, paths, radiate_rows, workspace.k, out)

    def _add_behind_layers_near(
        self,
        lit: Stretches,
        near: NearLooks,
        looks: Integers,
        sources: Integers,
        radiate: Callable[[Stretches, Integers, Integers, Complexes], None],
        out: Complexes,
    ) -> Stretches:
        """Add to ``out`` the stretches that a near antenna sees through transmissive layers.

        For each row of ``out``, ``looks`` holds its look in ``near`` and ``sources`` its
        transmitter in ``lit``. ``radiate`` is the function of that name in `add_near`. The result
        holds the rest of ``lit``, with a list for each row of ``out``.
        """
        assert self._shadows is not None
        assert self._layers is not None
        stretches = stretches_by_look(lit, sources, self._shadows)
        row_looks = looks[stretches.look]
        paths = [
            PathSegments(*frames_from(antenna.table, row_looks, stretches.middles))
            for antenna in (near.tx, near.rx)
        ]

        def radiate_rows(rows: Integers, one_each: Stretches, amplitudes: Complexes) -> None:
            """Add the return of some rows of ``stretches``, as `add_behind_layers` asks."""
            radiate(one_each, row_looks[rows], np.arange(len(rows)), amplitudes)

        return add_behind_layers(self._layers, stretches, paths, radiate_rows, near.k, out)
