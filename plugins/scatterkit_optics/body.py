"""A shape that optics has prepared, which returns its scattering amplitudes for any looks.

The amplitudes are a sum over solvers: one for the faces, and perhaps one for the edges. The body
adds what they all have in common, which is the limit at grazing looks, the symmetry of a body of
revolution, and the phase of the body's centre.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol, cast

import attrs
import numpy as np

from scatterkit import Estimate, Layer, Looks
from scatterkit.kernels import add_in_phase, frozen

from .arrays import Complexes, Floats, Material
from .bands import in_bands, octaves
from .grazing import GrazingPlanes
from .near_looks import NearLooks

# The rough cost of preparing a mesh.
_BYTES_PER_FACE = 400
_SECONDS_PER_FACE = 8e-6
_ON_AXIS = 1e-12  # radians from the z axis, within which a direction has no azimuth

# The material of a solid dielectric, and the solid's thickness in metres.
Interior = tuple[tuple[Layer, ...], float]


class Solver(Protocol):
    """What computes one contribution to a body's far field: that of its faces, or of its edges."""

    @property
    def name(self) -> str:
        """The word for this solver in a cost estimate, such as "beams"."""

    @property
    def bounces(self) -> bool:
        """Whether a wave may meet more than one face or edge, which breaks reciprocity."""

    def seconds(self, k: Floats) -> float:
        """Return the rough time that one look takes at all the wavenumbers ``k``."""

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes for plane waves to ``out``, of shape (looks, frequencies, 4).

        The last axis is the flattened 2 x 2 scattering matrix, with the index 2 rx + tx.
        """


class NearSolver(Protocol):
    """A solver that also takes near-field antennas, which are those at a finite range."""

    @property
    def shares(self) -> bool:
        """Whether tracing is so costly that neighbouring looks should share one trace."""

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        """Add the amplitudes to ``out`` (looks, frequencies, 4), sorted as ``near`` has them."""


@attrs.frozen
class PreparedBody:
    """A body's solvers, with the measurements of it that the validity warnings need.

    Parameters
    ----------
    solvers : tuple of Solver
        The solvers whose amplitudes are summed. That of the faces comes first.
    centre : ndarray, shape (3,)
        The point to which the solvers refer their phases, in metres in the body's frame.
    grazing : GrazingPlanes, optional
        The planes in which a look must be replaced by a limit. A target of plates has none,
        because its tracer nudges a grazing look itself.
    axisymmetric : bool
        Whether the mesh stands for a body of revolution about the z axis.
    face_count : int
        The number of triangles, or of the corners of plates. It sets the cost of preparing.
    width : float
        The longest side of the bounding box, in metres.
    least_wavelengths : float
        The width in wavelengths from which optics holds for this sort of body.
    thickness : float
        The least extent of a curved solid, in metres. It is infinite for any other body.
    sag : float
        How far the facets lie from the curved surface that they stand for, in metres.
    materials : tuple
        The material of each class of face. A class is the faces that `solver_choice` treats alike.
    warnings : tuple of str
        The messages of mesh repair.
    interiors : tuple of (material, float)
        Each solid dielectric, with its thickness in metres.
    radius : float
        The distance from ``centre`` to the furthest vertex, in metres.
    make_near_body : callable, optional
        Given if ``solvers`` take only plane waves. It takes this body, and returns one whose
        solvers take near-field antennas.
    """

    solvers: tuple[Solver, ...]
    centre: Floats
    grazing: GrazingPlanes | None = None
    axisymmetric: bool = False
    face_count: int = 0
    width: float = 0.0
    least_wavelengths: float = 0.0
    thickness: float = math.inf
    sag: float = 0.0
    materials: tuple[Material, ...] = ()
    warnings: tuple[str, ...] = ()
    interiors: tuple[Interior, ...] = ()
    radius: float = 0.0
    make_near_body: Callable[["PreparedBody"], "PreparedBody"] | None = None

    @property
    def nbytes(self) -> int:
        """The rough number of bytes that the body holds."""
        return _BYTES_PER_FACE * self.face_count

    def estimate(self, k: Floats) -> Estimate:
        """Return the cost of preparing the body, and of one look at the wavenumbers ``k``."""
        look_seconds = sum(solver.seconds(k) for solver in self.solvers)
        how = " and ".join(solver.name for solver in self.solvers)
        return Estimate(look_seconds, _SECONDS_PER_FACE * self.face_count, self.nbytes, how)

    def is_reciprocal(self, looks: Looks) -> bool:
        """Return whether no wave meets a second face or edge, so that backscatter is reciprocal."""
        return not any(solver.bounces for solver in self._body_for(looks).solvers)

    def __call__(self, looks: Looks, k: Floats) -> Complexes:
        """Return the amplitudes in metres, of shape (looks, frequencies, 2, 2)."""
        amplitude = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
        body = self._body_for(looks)
        if body.axisymmetric:
            looks = _rotated_to_zero_azimuth(looks)
        body._add_amplitudes(looks, frozen(k), amplitude)
        return amplitude.reshape(len(looks), len(k), 2, 2)

    def for_near_antennas(self) -> "PreparedBody":
        """Return the form of this body whose solvers take near-field antennas."""
        return self._near_body if self.make_near_body else self

    @cached_property
    def _near_body(self) -> "PreparedBody":
        """The result of `make_near_body`, which is called only if a near-field look comes."""
        assert self.make_near_body is not None
        return self.make_near_body(self)

    def _body_for(self, looks: Looks) -> "PreparedBody":
        """Return the form of this body whose solvers can take the antennas of these looks."""
        return self.for_near_antennas() if looks.tx_antenna else self

    def _add_amplitudes(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add to ``out`` (looks, frequencies, 4) the amplitudes about the body's own origin."""
        limits = self.grazing.limits(looks) if self.grazing else None
        if limits is None:
            centred = self._about_centre(looks, k)
        else:
            centred = np.zeros_like(out)
            for rows, weights, nudged_looks in limits:
                centred[rows] += weights[:, None, None] * self._about_centre(nudged_looks, k)
        centre = frozen(self.centre[None])
        add_in_phase(
            centred.reshape(1, -1), looks.tx_frames, looks.rx_frames, k, centre, out.reshape(1, -1)
        )

    def _about_centre(self, looks: Looks, k: Floats) -> Complexes:
        """Return the sum (looks, frequencies, 4) of the solvers, with phases about `centre`."""
        out = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
        if looks.tx_antenna:
            self._solve_near(looks, k, out)
            return out
        # Edges go first, because the ray tracer may still be compiling in the background.
        for solver in reversed(self.solvers):
            solver.add(looks, k, out)
        return out

    def _solve_near(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Fill ``out`` (looks, frequencies, 4) for near-field antennas, an octave at a time."""
        solvers = cast(tuple[NearSolver, ...], self.solvers)
        shares_traces = any(solver.shares for solver in solvers)
        for top_k, band_k, band_out in in_bands(octaves(k), k, out):
            near = NearLooks.of(looks, self.centre, self.radius, shares_traces, band_k, top_k)
            sorted_out = np.zeros_like(band_out)
            for solver in reversed(solvers):
                solver.add_near(near, sorted_out)
            band_out[near.order] = sorted_out


def _rotated_to_zero_azimuth(looks: Looks) -> Looks:
    """Return the looks, each rotated about z until its transmitter lies in the xz-plane.

    The facets of a body of revolution then meet every look alike, so its return has no ripple in
    azimuth. Where the transmitter is on the axis, the receiver's azimuth is made zero instead.
    """
    # A horizontal vector is written as x + j y, so that a rotation is a product.
    tx = looks.tx[:, 0] + 1j * looks.tx[:, 1]
    rx = looks.rx[:, 0] + 1j * looks.rx[:, 1]
    azimuths = np.angle(np.where(np.abs(tx) > _ON_AXIS, tx, rx))
    rotations = np.exp(-1j * azimuths)

    def rotate(vectors: Floats) -> Floats:
        horizontal = (vectors[..., 0] + 1j * vectors[..., 1]) * rotations[:, None]
        components = np.broadcast_arrays(horizontal.real, horizontal.imag, vectors[..., 2])
        return np.stack(components, axis=-1)

    return looks.transformed(rotate)
