"""Which stretches of a body's edges a transmitter lights, by casting rays from points on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import RayCaster, row_dots, row_norms, unit_rows

from ..antenna_table import STRIDE
from ..arrays import Floats, Indices, Integers
from ..grazing_limit import ESCAPE, GRAZING
from ..near_looks import rays_from
from .borders import ALONG, INWARD, LENGTH, NORMAL, START, Borders, Stretches

_Flags = NDArray[np.bool_]

_SAMPLES_ACROSS = 64  # of an edge's larger face: shadows narrower than this share may be missed
_SPARE_SAMPLES = 1024  # so many rays cost little more than the calls that cast them
_HALVINGS = 9  # of the gap between two samples, to find where a shadow begins
_INSET = 1e-3  # of a stretch: its end samples stay clear of the faces that meet it there
_SKIMMING = 1e-3  # radians from a sheet, within which single precision could choose a ray's side

# Rays start clear of their edge. The first two keep them off faces that are flat only to six
# printed digits, or to the widest tolerance of mending in metres, unless the face itself is tiny.
_CLEAR_OF_SIZE, _CLEAR_OF_MENDING, _MOST_OF_SIZE = 1e-5, 2e-5, 1e-3
_CLEAR_OF_ROUNDING = 4 * float(np.finfo(np.float32).eps)  # of the coordinates, in single precision


class _Samples(NamedTuple):
    """Points in order along some stretches. Each stands for the part from ``low`` to ``high``."""

    edge: Integers
    place: Floats
    low: Floats
    high: Floats
    goes_on: _Flags  # whether the next point is on the same stretch


class Shadows:
    def __init__(
        self,
        borders: Borders,
        sides: Integers,
        facets: Integers,
        of_face: Indices,
        caster: RayCaster,
    ) -> None:
        """``sides`` has one side of each wedge, ``facets`` each border's facet."""
        pair = np.array([sides, borders.sides["twin"][sides]])
        lines, size = borders.lines[pair >> 1], borders.sides["size"][pair].max(axis=0)
        self._sides, self._caster = sides, caster
        self._facets, self._facet_of_face = facets[pair >> 1], of_face
        self._start, self._along = lines[0, :, START : START + 3], lines[0, :, ALONG : ALONG + 3]
        self._inward = lines[..., INWARD : INWARD + 3]
        self._normal = lines[..., NORMAL : NORMAL + 3] * (1 - 2 * (pair & 1))[..., None]
        self._curved = np.flatnonzero(borders.sides["curved"][pair].any(axis=0))
        self._rims = np.flatnonzero(pair[0] >> 1 == pair[1] >> 1)  # of sheets
        lengths = lines[0, :, LENGTH]
        self._middles = self._start + lengths[:, None] / 2 * self._along
        self._clearance = np.maximum(
            np.minimum(_CLEAR_OF_SIZE * size + _CLEAR_OF_MENDING, _MOST_OF_SIZE * size),
            _CLEAR_OF_ROUNDING * (row_norms(self._start) + lengths),
        )[:, None]
        outward = unit_rows((self._normal - self._inward).sum(axis=0))
        self._lifted = self._start + self._clearance * outward

        spacing = _spacing(lengths, size)
        whole = _sampled(np.arange(len(sides)), np.zeros(len(sides)), lengths, spacing)
        row, low, high = _where(whole, lambda row, place: self._is_free(whole.edge[row], place))
        self._samples = _sampled(whole.edge[row], low, high, spacing)

    def __len__(self) -> int:
        """The rays for one transmitter."""
        return len(self._samples.edge)

    def lit(self, sources: Floats) -> Stretches:
        """``sources`` is rows of directions, or a flat table of near antennas."""
        near = sources.ndim == 1
        if near:
            rows = np.arange(len(sources) // STRIDE)[:, None]
            toward = rays_from(sources, rows, self._middles)[0]
        else:
            toward = np.broadcast_to(sources[:, None], (len(sources), *self._middles.shape))
        samples = _Samples._make(np.tile(column, len(toward)) for column in self._samples)
        look = np.repeat(np.arange(len(toward)), len(self))
        rays, lifts = self._rays(toward).reshape(-1, 3), self._lifts(toward)
        ray = look * len(self._sides) + samples.edge

        def sees(row: Integers, place: Floats) -> _Flags:
            edge, ways = samples.edge[row], rays.take(ray[row], 0)
            reach: Floats | float = np.inf
            origins = self._lifted.take(edge, 0) + place[:, None] * self._along.take(edge, 0)
            if near:
                own, reach = rays_from(sources, look[row], origins)
                ways = (ways + (own - toward[look[row], edge])).astype("f4")
            origins += 0.0 if lifts is None else lifts.take(ray[row], 0)
            hits = self._caster.first_hits(origins.astype("f4"), ways, reach)
            # The kernels know exactly when a wedge's own faces hide it.
            return (hits < 0) | (self._facet_of_face[hits] == self._facets.take(edge, 1)).any(
                axis=0
            )

        row, low, high = _where(samples, sees)
        first = np.searchsorted(look[row], np.arange(len(toward) + 1))
        return Stretches(first, self._sides[samples.edge[row]], np.column_stack([low, high]))

    def beside(self, sides: Integers, places: Floats) -> Floats:
        """Points just clear of some places on the edges that have these sides."""
        edge = np.searchsorted(self._sides, sides)
        return self._lifted[edge] + places[:, None] * self._along[edge]

    def _rays(self, toward: Floats) -> NDArray[np.float32]:
        """For each look and edge. A wave that creeps round a curved face arrives in its plane."""
        rays, normals = toward.astype("f4", "C"), self._normal[:, self._curved]
        toward = toward[:, self._curved]
        one, other = np.einsum("lej,sej->sle", toward, normals)
        look, edge = np.nonzero((one < 0) & (other < 0))
        normal = normals[(other > one)[look, edge].astype(np.intp), edge]
        rays[look, self._curved[edge]] -= row_dots(toward[look, edge], normal)[:, None] * normal
        return rays

    def _lifts(self, toward: Floats) -> Floats | None:
        """For each look and edge, the step to the lit side of a sheet that its ray would skim."""
        normals = self._normal[0, self._rims]
        slopes = np.einsum("lej,ej->le", toward[:, self._rims], normals)
        look, rim = np.nonzero(np.abs(slopes) < _SKIMMING)
        if not len(look):
            return None
        slopes, normals, edge = slopes[look, rim], normals[rim], self._rims[rim]
        sides = np.sign(np.where(np.abs(slopes) < GRAZING, normals @ ESCAPE, slopes))
        lifts = np.zeros((len(toward), len(self._sides), 3))
        lifts[look, edge] = sides[:, None] * self._clearance[edge] * normals
        return lifts.reshape(-1, 3)

    def _is_free(self, edge: Integers, place: Floats) -> _Flags:
        """An edge that rests on another face is no edge: a short ray along its face meets that."""
        points = self._start[edge] + place[:, None] * self._along[edge]
        free, clearance = np.ones(len(edge), dtype=np.bool_), self._clearance[edge]
        for inward, normal in zip(self._inward[:, edge], self._normal[:, edge], strict=True):
            origins = (points + clearance * (3 * inward + normal)).astype("f4")
            free &= self._caster.first_hits(origins, -inward.astype("f4"), 6 * clearance[:, 0]) < 0
        return free


def _spacing(lengths: Floats, sizes: Floats) -> Floats:
    """Of the samples on each edge: a share of its own faces.

    Thousands of small faces cannot all have that many. They get about one sample an edge beyond
    its ends, but never lie further apart than on the largest face. That floor is a power of two,
    so that a few more edges leave it as it is.
    """
    affordable = 2 ** np.ceil(np.log2(lengths.sum() / max(len(lengths), _SPARE_SAMPLES)))
    return np.maximum(sizes / _SAMPLES_ACROSS, min(affordable, sizes.max() / _SAMPLES_ACROSS))


def _sampled(edge: Integers, low: Floats, high: Floats, spacing: Floats) -> _Samples:
    # The inset also keeps a whole number of gaps from being rounded either way.
    gaps = np.ceil((high - low) / spacing[edge] + _INSET).astype(np.intp)
    stretch = np.repeat(np.arange(len(edge)), gaps + 1)
    step = np.arange(len(stretch)) - np.searchsorted(stretch, stretch)
    share = (step / gaps[stretch]).clip(_INSET, 1 - _INSET)
    low, high = low[stretch], high[stretch]
    return _Samples(edge[stretch], low + share * (high - low), low, high, step < gaps[stretch])


def _where(
    samples: _Samples, test: Callable[[Integers, Floats], _Flags]
) -> tuple[Integers, Floats, Floats]:
    """The parts of the stretches where ``test(sample, place)`` holds: first sample, low, high."""
    holds = test(np.arange(len(samples.place)), samples.place)
    turns = np.flatnonzero(samples.goes_on & (holds != np.roll(holds, -1)))
    before, after = samples.place[turns], samples.place[turns + 1]
    for _ in range(_HALVINGS if len(turns) else 0):
        middle = (before + after) / 2
        same = test(turns, middle) == holds[turns]
        before, after = np.where(same, middle, before), np.where(same, after, middle)
    low, high = samples.low.copy(), samples.high.copy()
    low[turns + 1] = high[turns] = (before + after) / 2
    opens = np.flatnonzero(holds & ~np.roll(holds & samples.goes_on, 1))
    return opens, low[opens], high[holds & ~(samples.goes_on & np.roll(holds, -1))]
