"""Beams and tubes on a tree of boxes, as a solver."""

import math
import threading
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from scatterkit import Looks, ValidityWarning
from scatterkit.kernels import MOST_CROSSINGS, frozen, is_compiling, material_table

from ..arrays import Complexes, Floats, Integers
from ..bands import in_bands, octaves
from ..faceted import FacetedMesh
from ..layers import TransmissiveFaces
from ..near_looks import NearLooks
from ..patches.radiation import Radiator
from ..patches.table import LOOK, LOOK_END, PATCH, PATCH_END, Patches
from . import near_integral as zones
from .bvh import tree_of
from .curvature import FLAT, HEIGHT, bends_of
from .near_layers import looks_through, seen_through
from .near_radiation import coatings_for, radiate_near
from .pieces import pieces_of
from .precompile import NO_ANTENNAS, NO_SOURCES, precompile_tracer
from .state import Limits, Work, enlarged, work_for
from .trace_sharing import sources_for
from .tracer import CRAMPED, DONE, trace
from .traversal import Scenery

_NO_LENGTH, _NO_AREA = 1e-13, 2e-16  # of the body's size and its square: rounding noise
_FEW_FACETS = 128  # on which even deep beams radiate from every face, as they do between plates
_TRACE, _TONE = 8e-6, 6e-8  # rough seconds for each piece
_LOST = 0.01  # of the power that meets a second face: so much may be cut off without a warning

_WORTH_SHARING = 1024  # facets
_SHARED_ANGLE, _SHARED_SHIFT = 2e-3, 1 / 24  # radians; wavelengths, over a beam's typical run

# The fields of `Limits` at the usual density. They balance error against time on real meshes.
_USUAL_DENSITY, _DENSITIES = 2.0, (1.0, 64.0)  # below these, corners would get lost
_BRANCHES = 4096.0  # shared among the facets
_RESOLVED, _RESOLVED_AT_MOST = 1 / 4, 3e-6  # square wavelengths, and of the body's area
_DETAIL = 1 / 16
_LARGEST = 1e-6  # of the body's area
_WEAKEST = 2e-3
_PATCHES = 4.0
_SPLINTERS = 200.0
_FLATNESS = 0.6  # radians
# Radians from the middle ray of a near antenna's beam. It is narrow where one ray must stand for
# all: on a coating, on a ground, and off a curved face.
_WIDE, _NARROW = 0.25, 0.02


class RaySolver:
    def __init__(
        self, body: FacetedMesh, radiator: Radiator, shadowing: bool, density: float | None
    ) -> None:
        """Without a ``density`` the faces neither hide nor light each other."""
        precompile_tracer()
        self._body, self._radiator, self._shadowing = body, radiator, shadowing
        self._casts, self.name = density is not None, "rays" if density else "faces"
        self._fine = float(np.clip(density or _USUAL_DENSITY, *_DENSITIES)) / _USUAL_DENSITY
        self.bounces = density is not None and (radiator.highest > 1 or radiator.transmits)
        pieces, size = pieces_of(body.repaired), body.repaired.size
        self.shares = self._casts and len(pieces.planes) > _WORTH_SHARING  # its traces
        tree = tree_of(pieces if density else None, size)
        facets = pieces.facets[tree.order] if density else pieces.facets
        roots = facets[np.sort(np.unique(facets, return_index=True)[1])].astype(np.int64)
        self._scenery = Scenery(pieces, tree, roots, _NO_LENGTH * size, _NO_AREA * size**2)
        self._limits: dict[float, Limits] = {}
        self._idle: dict[bool, list[Work]] = {False: [], True: []}
        self._lock = threading.Lock()

    def seconds(self, k: Floats) -> float:
        tracing = _TRACE * (self._fine if self._casts else 0.05)
        tone = _TONE * (1 if self._radiator.stacks is None else 4)
        return (len(self._scenery.pieces.facets) + 2) * (
            tracing * len(np.unique(octaves(k))) + tone * len(k)
        )

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        for top, band, rows in in_bands(octaves(k), k, out):
            self._add(looks, band, top, rows)

    def _limits_at(self, k: float) -> Limits:
        """For the octave that ends at ``k``."""
        with self._lock:
            if k not in self._limits:
                self._limits[k] = self._new_limits(k)
            return self._limits[k]

    def _new_limits(self, k: float) -> Limits:
        body, radiator, planes = self._body, self._radiator, self._scenery.pieces.planes
        fine, wavelength = self._fine, 2 * math.pi / k
        bends = bends_of(body.repaired, body.crease, planes, wavelength) if self.bounces else FLAT
        is_plain = radiator.stacks is None and np.isnan(bends[:, HEIGHT]).all()
        return Limits(
            wanted=radiator.by_class,
            chosen=not radiator.cut_off,
            quiet=bool(radiator.cut_off) and len(planes) > _FEW_FACETS,
            shadowing=self._shadowing,
            transmits=radiator.transmits,
            strengths=radiator.strengths(k),
            coated=radiator.coated,
            bends=bends,
            flatness=_FLATNESS / k / max(1.0, math.sqrt(fine)),
            patches=_PATCHES * max(1.0, fine) ** 2,
            splinters=_SPLINTERS * fine**2 if len(planes) > _FEW_FACETS else math.inf,
            branches=_BRANCHES / len(planes) * fine**2,
            resolved=min(_RESOLVED * wavelength**2, _RESOLVED_AT_MOST * body.area) / fine**2,
            detail=_DETAIL / fine**2,
            largest=_LARGEST * body.area / fine**2,
            weakest=_WEAKEST / max(1.0, fine),
            size=body.repaired.size,
            widest=_WIDE if is_plain else _NARROW,
        )

    def _idle_work(self, near: bool) -> Work:
        """Room that has been used is kept, as it has grown to what the body needs."""
        try:
            work = self._idle[near].pop()
        except IndexError:
            return work_for(len(self._scenery.roots), self._radiator.highest + MOST_CROSSINGS, near)
        work.place.fill(0)
        return work

    def _add(self, looks: Looks, k: Floats, top: float, out: Complexes) -> None:
        """Looks share a trace within an angle that moves no rim by much of a wavelength.

        How far the beams run is known only afterwards. Where that is too far, it is done again.
        """
        planes, reach = self._scenery.pieces.planes, 0.0
        shift = _SHARED_SHIFT * 2 * math.pi / top / max(1.0, self._fine)
        if self.shares:
            reach = min(_SHARED_ANGLE / max(1.0, self._fine), 8 * shift / self._body.repaired.size)
        while True:
            sources = sources_for(looks.tx_frames, len(looks), planes, reach)
            own = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
            toward, antennas = sources.frames[:, 0].copy(), (sources.seen, looks.rx_frames)
            radiate = partial(self._radiator.add_footprints, toward, antennas, frozen(k), own)
            place = self._trace(
                self._limits_at(top), sources.frames, NO_ANTENNAS, sources.looks, radiate
            )
            run = math.sqrt(place["furthest"])
            if sources.widest * run <= shift or reach * run <= shift:
                break
            reach = 0.75 * shift / run
        out += sources.projected(own)
        self._check_cut_off(place)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        limits, table = self._limits_at(near.top), self._radiator.stacks or material_table(["pec"])
        limits = limits._replace(widest=_NARROW) if near.has_ground else limits
        work = zones.work_for((near.tx.pattern, near.rx.pattern), near.k, near.top)
        depth = (self._radiator.highest + MOST_CROSSINGS + 2) * (self._radiator.stacks is not None)

        veil, radius = self._veil, self._body.radius
        apart = looks_through(veil, near, radius) if veil else np.zeros(len(out), dtype=np.bool_)

        def radiate(patches: Patches) -> None:
            coats = coatings_for(table, len(patches.links), depth, len(near.k))
            given = near.traced, near.tx, near.rx, work, coats
            radiate_near(patches, *given, apart, out)
            for run in patches.runs if veil else ():
                for look in run[LOOK] + np.flatnonzero(apart[run[LOOK] : run[LOOK_END]]):
                    each = np.zeros((run[PATCH_END], *out.shape[1:]), dtype=np.complex128)
                    alone = patches._replace(runs=np.array([[look, look + 1, *run[PATCH:]]]))
                    radiate_near(alone, *given, apart[:0], each)
                    out[look] += seen_through(
                        cast(TransmissiveFaces, veil), near, look, radius, patches, each
                    )

        self._check_cut_off(self._trace(limits, NO_SOURCES, near.traced, near.first, radiate))

    @cached_property
    def _veil(self) -> TransmissiveFaces | None:
        return (
            TransmissiveFaces.of(self._body.repaired, self._radiator.materials)
            if self._casts
            else None
        )

    def _check_cut_off(self, place: Any) -> None:
        if self._radiator.cut_off and place["lost"] > _LOST * place["bounced"]:
            warnings.warn(self._radiator.cut_off, ValidityWarning, stacklevel=2)

    def _trace(
        self,
        limits: Limits,
        sources: Floats,
        antennas: Floats,
        looks: Integers,
        radiate: Callable[[Patches], None],
    ) -> Any:
        """Returns the tracer's last `PLACE`."""
        work, status = self._idle_work(len(antennas) > 0), CRAMPED
        if is_compiling(trace):  # what follows it can be compiled meanwhile
            radiate(work.table._replace(runs=work.table.runs[:0]))
        while status != DONE:
            status = trace(self._scenery, limits, sources, antennas, looks, work)
            radiate(work.table._replace(runs=work.table.runs[: work.place["runs"][0]]))
            work = enlarged(work) if status == CRAMPED else work
        place = work.place.copy()[0]
        self._idle[len(antennas) > 0].append(work)
        return place
