"""Finding the stretches of a body's edges that a transmitter lights, by casting shadow rays.

Rays go from points on the edges towards the transmitter. They find only the shadows of other
facets, since the kernels know exactly when a wedge's own faces hide its edge.

The package's docstring defines the terms border, side, place and stretch.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import RayCaster, row_dots, row_norms, unit_rows

from ..antenna_table import STRIDE
from ..arrays import Floats, Indices, Integers
from ..grazing_limit import ESCAPE, GRAZING
from ..near_looks import rays_from
from .borders import ALONG, INWARD, LENGTH, NORMAL, START, Borders, Stretches
from .sampling import Flags, Samples, intervals_where, sample_spacing, sample_stretches

_SKIMMING = 1e-3  # radians from a sheet, within which single precision could choose a ray's side

# A ray starts clear of its edge, by a distance that these four set.
# This share of the face's size allows for faces that are flat only to six printed digits.
_CLEARANCE_PER_SIZE = 1e-5
# These metres are added, for the widest tolerance of mesh repair.
_CLEARANCE_FOR_REPAIR = 2e-5
# On a tiny face, the sum of those two is limited to this share of the face's size.
_MOST_CLEARANCE_PER_SIZE = 1e-3
# Single precision needs at least this share of the edge's distance from the origin.
_LEAST_CLEARANCE_PER_COORDINATE = 4 * float(np.finfo(np.float32).eps)


class EdgeShadows:
    """The points on a body's edges from which shadow rays are cast, and the means to cast them.

    Parts of edges that rest on another face are found once, here, and are never lit.

    Parameters
    ----------
    borders : Borders
        The body's borders.
    sides : ndarray of int, shape (edges,)
        One side of each diffracting wedge, in ascending order. An edge is an index into this.
    border_facets : ndarray of int, shape (borders,)
        The facet that each border bounds.
    triangle_facets : ndarray of int, shape (triangles,)
        The facet of each triangle of ``caster``.
    caster : RayCaster
        The body's opaque triangles.
    """

    def __init__(
        self,
        borders: Borders,
        sides: Integers,
        border_facets: Integers,
        triangle_facets: Indices,
        caster: RayCaster,
    ) -> None:
        self._sides = sides
        self._caster = caster
        self._triangle_facets = triangle_facets

        # These arrays start with the axes (2, edges), for the two faces of each wedge.
        both_sides = np.array([sides, borders.sides["twin"][sides]])
        both_borders = both_sides >> 1
        lines = borders.lines[both_borders]
        self._wedge_facets = border_facets[both_borders]
        self._inward = lines[..., INWARD : INWARD + 3]
        normal_sign = np.where(both_sides & 1, -1, 1)
        self._normal = lines[..., NORMAL : NORMAL + 3] * normal_sign[..., None]

        self._curved_face_edges = np.flatnonzero(borders.sides["curved"][both_sides].any(axis=0))
        self._sheet_rims = np.flatnonzero(both_borders[0] == both_borders[1])

        self._start = lines[0, :, START : START + 3]
        self._along = lines[0, :, ALONG : ALONG + 3]
        lengths = lines[0, :, LENGTH]
        self._middles = self._start + lengths[:, None] / 2 * self._along
        face_sizes = borders.sides["size"][both_sides].max(axis=0)
        self._clearance = _clearances(face_sizes, row_norms(self._start) + lengths)[:, None]
        # This direction halves the angle of air between the wedge's two faces.
        bisector = unit_rows((self._normal - self._inward).sum(axis=0))
        self._clear_start = self._start + self._clearance * bisector

        spacing = sample_spacing(lengths, face_sizes)
        whole = sample_stretches(np.arange(len(sides)), np.zeros(len(sides)), lengths, spacing)
        first_sample, low, high = intervals_where(
            whole, lambda sample, place: self._is_free(whole.edge[sample], place)
        )
        self._samples = sample_stretches(whole.edge[first_sample], low, high, spacing)

    @property
    def ray_count(self) -> int:
        """The number of rays that are cast for one transmitter, before any bisection."""
        return len(self._samples.edge)

    def lit_stretches(self, sources: Floats) -> Stretches:
        """Return the stretches that no other facet hides from each of some transmitters.

        ``sources`` holds the unit vectors (transmitters, 3) towards distant transmitters, or is a
        flat antenna table of near ones.
        """
        is_near = sources.ndim == 1
        # `toward` is the direction from the middle of each edge, shape (transmitters, edges, 3).
        if is_near:
            table_rows = np.arange(len(sources) // STRIDE)[:, None]
            toward, _ = rays_from(sources, table_rows, self._middles)
        else:
            toward = np.broadcast_to(sources[:, None], (len(sources), *self._middles.shape))
        source_count = len(toward)
        edge_directions = self._ray_directions(toward).reshape(-1, 3)
        sheet_offsets = self._sheet_offsets(toward)

        samples = Samples._make(np.tile(column, source_count) for column in self._samples)
        source = np.repeat(np.arange(source_count), self.ray_count)
        source_and_edge = source * len(self._sides) + samples.edge

        def is_lit(sample: Integers, place: Floats) -> Flags:
            """Return whether each sample's transmitter is seen from a place on its edge."""
            edge = samples.edge[sample]
            directions = edge_directions.take(source_and_edge[sample], 0)
            origins = self._clear_start.take(edge, 0) + place[:, None] * self._along.take(edge, 0)
            reach: Floats | float = np.inf
            if is_near:
                exact, reach = rays_from(sources, source[sample], origins)
                # Adding only the change from the edge's middle keeps what `_ray_directions` has
                # projected.
                parallax = exact - toward[source[sample], edge]
                directions = (directions + parallax).astype("f4")
            if sheet_offsets is not None:
                origins += sheet_offsets.take(source_and_edge[sample], 0)
            hits = self._caster.first_hits(origins.astype("f4"), directions, reach)
            hits_own_wedge = self._triangle_facets[hits] == self._wedge_facets.take(edge, 1)
            return (hits < 0) | hits_own_wedge.any(axis=0)

        first_sample, low, high = intervals_where(samples, is_lit)
        first = np.searchsorted(source[first_sample], np.arange(source_count + 1))
        sides = self._sides[samples.edge[first_sample]]
        return Stretches(first, sides, np.column_stack([low, high]))

    def ray_origins(self, sides: Integers, places: Floats) -> Floats:
        """Return points (n, 3) just clear of the edges with these sides, at places along them."""
        edge = np.searchsorted(self._sides, sides)
        return self._clear_start[edge] + places[:, None] * self._along[edge]

    def _ray_directions(self, toward: Floats) -> NDArray[np.float32]:
        """Return the directions of the shadow rays, with the shape (transmitters, edges, 3).

        They are ``toward``, except where a transmitter is behind both faces of a wedge that has a
        curved face. Its wave then creeps round the face that it is less far behind, and arrives in
        that face's plane, so the ray is projected onto that plane.
        """
        directions = toward.astype("f4", "C")
        normals = self._normal[:, self._curved_face_edges]
        toward = toward[:, self._curved_face_edges]
        first_height, second_height = np.einsum("lej,sej->sle", toward, normals)
        source, edge = np.nonzero((first_height < 0) & (second_height < 0))
        nearer_face = np.where(second_height[source, edge] > first_height[source, edge], 1, 0)
        normal = normals[nearer_face, edge]
        height = row_dots(toward[source, edge], normal)
        directions[source, self._curved_face_edges[edge]] -= height[:, None] * normal
        return directions

    def _sheet_offsets(self, toward: Floats) -> Floats | None:
        """Return the steps that move rays which would skim their own sheet to its lit side.

        ``toward`` has the shape (transmitters, edges, 3). The result is in metres, and has those
        first two axes flattened into one. It is None if no ray skims a sheet.
        """
        normals = self._normal[0, self._sheet_rims]
        slopes = np.einsum("lej,ej->le", toward[:, self._sheet_rims], normals)
        source, rim = np.nonzero(np.abs(slopes) < _SKIMMING)
        if not len(source):
            return None
        slopes = slopes[source, rim]
        normals = normals[rim]
        edge = self._sheet_rims[rim]
        # A look that lies in the sheet's plane lights the side that the kernels nudge it to.
        lit_sign = np.sign(np.where(np.abs(slopes) < GRAZING, normals @ ESCAPE, slopes))
        offsets = np.zeros((len(toward), len(self._sides), 3))
        offsets[source, edge] = lit_sign[:, None] * self._clearance[edge] * normals
        return offsets.reshape(-1, 3)

    def _is_free(self, edge: Integers, place: Floats) -> Flags:
        """Return whether each edge stands free at a place, and does not rest on another face.

        An edge that rests on a face does not diffract. To find that face, a short ray runs just
        above each of the wedge's own faces, from three clearances inside the edge to three outside.
        """
        points = self._start[edge] + place[:, None] * self._along[edge]
        clearance = self._clearance[edge]
        reach = 6 * clearance[:, 0]
        free = np.ones(len(edge), dtype=np.bool_)
        for inward, normal in zip(self._inward[:, edge], self._normal[:, edge], strict=True):
            origins = (points + clearance * (3 * inward + normal)).astype("f4")
            free &= self._caster.first_hits(origins, -inward.astype("f4"), reach) < 0
        return free


def _clearances(face_sizes: Floats, coordinates: Floats) -> Floats:
    """Return how far from each edge its rays start, so that they miss its own uneven faces.

    ``face_sizes`` is the size of each edge's larger face, and ``coordinates`` is a bound on its
    distance from the origin. All are in metres.
    """
    for_flatness = np.minimum(
        _CLEARANCE_PER_SIZE * face_sizes + _CLEARANCE_FOR_REPAIR,
        _MOST_CLEARANCE_PER_SIZE * face_sizes,
    )
    return np.maximum(for_flatness, _LEAST_CLEARANCE_PER_COORDINATE * coordinates)
