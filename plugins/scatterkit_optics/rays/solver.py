"""The solver that prepares a mesh for the beam tracer, runs it, and radiates its patches.

The package's docstring defines the terms source, piece, order and patch. `state` explains the
settings. A *class* of faces is those with the same material and settings. An *octave* is a band of
wavenumbers that share one trace, as in `..bands`.
"""

import math
import threading
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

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
from .bvh import build_bvh, empty_bvh
from .curvature import ALL_FLAT, HEIGHT, facet_curvatures
from .near_integrand import allocate_integral
from .near_layers import looks_behind_layers, sum_through_layers
from .near_radiation import allocate_coatings, radiate_near
from .pieces import convex_pieces
from .precompile import NO_ANTENNAS, NO_SOURCES, precompile_tracer
from .state import TracerState, TraceSettings, allocate_state, enlarged
from .trace_sharing import choose_sources
from .tracer import DONE, NEEDS_ROOM, trace
from .traversal import TraceGeometry

# The size of rounding noise, as shares of the body's size and of its square.
_NO_LENGTH = 1e-13
_NO_AREA = 2e-16
# With no more facets than this, no beam is silenced or loses its fragments, just as between plates.
_FEW_FACETS = 128
# Of the power that meets a second facet, this share may be cut off without a warning.
_TOLERATED_LOSS = 0.01

# Rough costs for each piece and look, in seconds.
_SECONDS_PER_TRACE = 8e-6
_SECONDS_PER_FREQUENCY = 6e-8

# Looks share a trace only on a mesh of more facets than this, and only within both of these limits.
_FACETS_WORTH_SHARING = 1024
_SHARED_ANGLE = 2e-3  # radians between a look and its source
# The most, in wavelengths, by which that angle may move a beam over the distance that it typically
# travels between bounces.
_SHARED_SHIFT = 1 / 24

_USUAL_DENSITY = 2.0  # the default `ray_density`
# The ``ray_density`` is clipped to this range. Below it, the returns of corners would get lost.
_DENSITY_RANGE = (1.0, 64.0)

# These set the fields of `TraceSettings` with the same names, at the usual density. They are tuned
# to balance error against time on real meshes.
_FREE_BRANCHES = 4096.0  # divided by the number of facets
_RESOLVED_AREA = 1 / 4  # in square wavelengths
_LARGEST_RESOLVED_AREA = 3e-6  # the limit of the resolved area, as a share of the body's area
_DETAIL_SHARE = 1 / 16
_LARGEST_DETAIL = 1e-6  # as a share of the body's area
_WEAKEST_GAIN = 2e-3
_PATCH_ALLOWANCE = 4.0
_FRAGMENT_ROWS = 200.0
_FLATNESS = 0.6  # radians of phase
# The `widest_cell`, in radians. It is narrow where one ray must stand for the whole beam: on a
# coating, by way of a ground, and off a curved facet.
_WIDE_CELL = 0.25
_NARROW_CELL = 0.02


class RaySolver:
    """Physical optics on a mesh of any shape, by beam tracing. Several threads may use it at once.

    Parameters
    ----------
    body : FacetedMesh
        The mesh.
    radiator : Radiator
        The material and the wanted bounce orders of each class of face.
    shadowing : bool
        Whether faces hide each other from the transmitter.
    density : float or None
        The ``ray_density``, which sets the accuracy. With None, faces neither hide nor light each
        other.

    Attributes
    ----------
    name : str
        "rays", or "faces" without a density.
    bounces : bool
        Whether waves go on from one face to another.
    shares : bool
        Whether looks that lie close together may share a trace.
    """

    def __init__(
        self, body: FacetedMesh, radiator: Radiator, shadowing: bool, density: float | None
    ) -> None:
        precompile_tracer()
        self._body = body
        self._radiator = radiator
        self._shadowing = shadowing
        self._faces_interact = density is not None
        # The density over the usual one. The settings' areas shrink with its square.
        self._fineness = float(np.clip(density or _USUAL_DENSITY, *_DENSITY_RANGE)) / _USUAL_DENSITY
        self.name = "rays" if density else "faces"
        self.bounces = self._faces_interact and (radiator.highest > 1 or radiator.transmits)

        pieces = convex_pieces(body.repaired)
        size = body.repaired.size
        self.shares = self._faces_interact and len(pieces.planes) > _FACETS_WORTH_SHARING
        bvh = build_bvh(pieces, size) if density else empty_bvh()
        # Facets are lit in the order of the BVH's leaves, so one occluder often shades several.
        facets = pieces.facets[bvh.order] if density else pieces.facets
        first_occurrences = np.sort(np.unique(facets, return_index=True)[1])
        facet_order = facets[first_occurrences].astype(np.int64)
        self._geometry = TraceGeometry(
            pieces, bvh, facet_order, _NO_LENGTH * size, _NO_AREA * size**2
        )
        self._settings: dict[float, TraceSettings] = {}  # by the octave's top wavenumber
        self._idle_states: dict[bool, list[TracerState]] = {False: [], True: []}  # by `is_near`
        self._lock = threading.Lock()

    def seconds(self, k: Floats) -> float:
        """Estimate the time that one look takes at the wavenumbers ``k``."""
        # Roughly, tracing costs a twentieth without shadows, and radiating four times as much with
        # coatings.
        per_trace = _SECONDS_PER_TRACE * (self._fineness if self._faces_interact else 0.05)
        per_frequency = _SECONDS_PER_FREQUENCY * (1 if self._radiator.stacks is None else 4)
        per_piece = per_trace * len(np.unique(octaves(k))) + per_frequency * len(k)
        return (len(self._geometry.pieces.facets) + 2) * per_piece

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes for far antennas to ``out``, of shape (looks, wavenumbers, 4)."""
        for top_k, octave_k, octave_out in in_bands(octaves(k), k, out):
            self._add_octave(looks, octave_k, top_k, octave_out)

    def _add_octave(self, looks: Looks, k: Floats, top_k: float, out: Complexes) -> None:
        """Add the amplitudes for far antennas, in the octave that ends at the wavenumber ``top_k``.

        Looks share a trace within an angle that moves no beam by much of a wavelength. How far the
        beams travel is known only afterwards. If it was too far, they are traced again with a
        smaller angle.
        """
        planes = self._geometry.pieces.planes
        allowed_shift = _SHARED_SHIFT * 2 * math.pi / top_k / max(1.0, self._fineness)
        # The largest angle in radians between a look and the source that it shares.
        reach = 0.0
        if self.shares:  # the first guess is that beams travel an eighth of the body's size
            largest_angle = _SHARED_ANGLE / max(1.0, self._fineness)
            reach = min(largest_angle, 8 * allowed_shift / self._body.repaired.size)
        while True:
            sources = choose_sources(looks.tx_frames, len(looks), planes, reach)
            amplitudes = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
            toward = sources.frames[:, 0].copy()
            frames = sources.relative_tx, looks.rx_frames
            radiate = partial(self._radiator.add_footprints, toward, frames, frozen(k), amplitudes)
            settings = self._settings_for(top_k)
            totals = self._trace(settings, sources.frames, NO_ANTENNAS, sources.first_look, radiate)
            travel = math.sqrt(totals["largest_squared_travel"])
            if sources.largest_offset * travel <= allowed_shift or reach * travel <= allowed_shift:
                break
            # The margin makes a further pass unlikely, though the travel changes with the sources.
            reach = 0.75 * allowed_shift / travel
        out += sources.to_look_polarisations(amplitudes)
        self._warn_if_cut_off(totals)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        """Add the amplitudes for near antennas to ``out``, of shape (looks, wavenumbers, 4)."""
        settings = self._settings_for(near.top)
        if near.has_ground:
            settings = settings._replace(widest_cell=_NARROW_CELL)
        materials = self._radiator.stacks or material_table(["pec"])
        # The most hits on one coated path: its reflections, its crossings of layers, and a margin.
        coated_depth = 0
        if self._radiator.stacks is not None:
            coated_depth = self._radiator.highest + MOST_CROSSINGS + 2
        integral = allocate_integral((near.tx.pattern, near.rx.pattern), near.k, near.top)
        layers = self._transmissive_faces
        radius = self._body.radius
        is_behind_layer = np.zeros(len(out), dtype=np.bool_)
        if layers:
            is_behind_layer = looks_behind_layers(layers, near, radius)

        def radiate(patches: Patches) -> None:
            """Add one table's returns. A look from behind a layer takes them patch by patch."""
            coatings = allocate_coatings(materials, len(patches.links), coated_depth, len(near.k))
            shared = near.traced, near.tx, near.rx, integral, coatings
            radiate_near(patches, *shared, is_behind_layer, out)
            if not layers:
                return
            for run in patches.runs:
                for look in run[LOOK] + np.flatnonzero(is_behind_layer[run[LOOK] : run[LOOK_END]]):
                    by_patch = np.zeros((run[PATCH_END], *out.shape[1:]), dtype=np.complex128)
                    one_look = patches._replace(runs=np.array([[look, look + 1, *run[PATCH:]]]))
                    radiate_near(one_look, *shared, is_behind_layer[:0], by_patch)
                    out[look] += sum_through_layers(layers, near, look, radius, patches, by_patch)

        self._warn_if_cut_off(self._trace(settings, NO_SOURCES, near.traced, near.first, radiate))

    @cached_property
    def _transmissive_faces(self) -> TransmissiveFaces | None:
        """The faces that waves pass through, or None if there are none or faces do not interact."""
        if not self._faces_interact:
            return None
        return TransmissiveFaces.of(self._body.repaired, self._radiator.materials)

    def _settings_for(self, top_k: float) -> TraceSettings:
        """Return the cached settings for the octave that ends at the wavenumber ``top_k``."""
        with self._lock:
            if top_k not in self._settings:
                self._settings[top_k] = self._make_settings(top_k)
            return self._settings[top_k]

    def _make_settings(self, top_k: float) -> TraceSettings:
        """Work out the settings for the octave that ends at the wavenumber ``top_k``."""
        body, radiator, fineness = self._body, self._radiator, self._fineness
        planes = self._geometry.pieces.planes
        wavelength = 2 * math.pi / top_k
        curvatures = ALL_FLAT
        if self.bounces:
            curvatures = facet_curvatures(body.repaired, body.crease, planes, wavelength)
        is_flat_conductor = radiator.stacks is None and np.isnan(curvatures[:, HEIGHT]).all()
        has_many_facets = len(planes) > _FEW_FACETS
        resolved_area = min(_RESOLVED_AREA * wavelength**2, _LARGEST_RESOLVED_AREA * body.area)
        return TraceSettings(
            wanted_orders=radiator.by_class,
            is_limit_chosen=not radiator.cut_off,
            silences_deep_beams=bool(radiator.cut_off) and has_many_facets,
            shadowing=self._shadowing,
            transmits=radiator.transmits,
            strengths=radiator.strengths(top_k),
            is_coated=radiator.coated,
            curvatures=curvatures,
            flatness=_FLATNESS / top_k / max(1.0, math.sqrt(fineness)),
            patch_allowance=_PATCH_ALLOWANCE * max(1.0, fineness) ** 2,
            fragment_rows=_FRAGMENT_ROWS * fineness**2 if has_many_facets else math.inf,
            free_branches=_FREE_BRANCHES / len(planes) * fineness**2,
            resolved_area=resolved_area / fineness**2,
            detail_share=_DETAIL_SHARE / fineness**2,
            largest_detail=_LARGEST_DETAIL * body.area / fineness**2,
            weakest_gain=_WEAKEST_GAIN / max(1.0, fineness),
            body_size=body.repaired.size,
            widest_cell=_WIDE_CELL if is_flat_conductor else _NARROW_CELL,
        )

    def _take_state(self, is_near: bool) -> TracerState:
        """Return a state that no thread is using. Old ones are kept, as they have grown to fit."""
        try:
            state = self._idle_states[is_near].pop()
        except IndexError:
            depth = self._radiator.highest + MOST_CROSSINGS
            return allocate_state(len(self._geometry.facet_order), depth, is_near)
        state.progress.fill(0)
        return state

    def _trace(
        self,
        settings: TraceSettings,
        sources: Floats,
        antennas: Floats,
        first_look: Integers,
        radiate: Callable[[Patches], None],
    ) -> Any:
        """Run `trace` to its end, and return its last `PROGRESS` record, which holds its totals.

        ``radiate`` is called with each table of patches that it fills.
        """
        is_near = len(antennas) > 0
        state = self._take_state(is_near)
        if is_compiling(trace):  # an empty table gets the radiating kernels compiled meanwhile
            radiate(state.table._replace(runs=state.table.runs[:0]))
        status = None
        while status != DONE:
            status = trace(self._geometry, settings, sources, antennas, first_look, state)
            run_count = state.progress["run_count"][0]
            radiate(state.table._replace(runs=state.table.runs[:run_count]))
            if status == NEEDS_ROOM:
                state = enlarged(state)
        totals = state.progress.copy()[0]
        self._idle_states[is_near].append(state)
        return totals

    def _warn_if_cut_off(self, totals: Any) -> None:
        """Warn if a trace's totals show that the default limit on bounces cut off much power."""
        message = self._radiator.cut_off
        if message and totals["lost_power"] > _TOLERATED_LOSS * totals["bounced_power"]:
            warnings.warn(message, ValidityWarning, stacklevel=2)
