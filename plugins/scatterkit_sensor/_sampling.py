"""Choose the number of times and frequencies at which a body's echo is simulated.

Each number follows from a bound on how far the phase of the echo can change, relative to that of
the body's centre, over the frame, over a chirp or over the band.

A *body* is a part of the scene that is simulated as a whole; see `_bodies`. A *frame* is the
radar's whole sequence of chirps. The times and frequencies are the *nodes* of `_chebyshev`, between
which `_frame` interpolates.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import scatterkit as sk

from ._bodies import MotionBounds, SceneBody
from ._chebyshev import nodes_for_phase
from ._chirps import Chirps

# Two special values of `Sampling.frame_nodes`.
STATIC = 1  # the echo does not change, so one simulation serves every chirp
EVERY_CHIRP = 0  # every chirp is simulated, with no interpolation between chirps

_WAVENUMBER_PER_HERTZ = 2 * math.pi / sk.SPEED_OF_LIGHT
_MULTIPLE_BOUNCE_DEPTH = 0.2  # the range that multiple bounces usually add, in the body's radii
# Changes of amplitude are allowed for as if they were changes of phase, by these many radians.
_GAIN_PHASE = 30.0  # for gain and spreading loss, as a body moves by its own range
_POLARISATION_PHASE = 3.0  # for polarisation, as it turns by one radian
_SHADOW_PHASE = 4.0  # for a shadow's edge, as it crosses the body's smallest surface
# The most entries in the matrix that interpolates from the frame's nodes to those of all its
# chirps.
_MAX_WEIGHTS = 3e7


class Sampling(NamedTuple):
    """The numbers of Chebyshev nodes at which a body's echo is known."""

    frame_nodes: int  # times over the whole frame, or STATIC or EVERY_CHIRP
    chirp_nodes: int  # times within each chirp
    frequency_nodes: int  # frequencies over the band
    is_retry: bool = False  # whether it replaces a sampling that proved too coarse

    @property
    def batch_key(self) -> tuple[int, ...]:
        """A key that similar samplings share, so that their bodies are simulated together.

        Each field is binned logarithmically, in steps of about 40 %.
        """
        return tuple(round(3 * math.log(1 + field)) for field in self)


def initial_sampling(
    body: SceneBody, shadow_speed: float, chirps: Chirps, chirp_count: int
) -> Sampling:
    """Estimate the sampling that a body needs, from the bounds on its extent and its motion.

    Parameters
    ----------
    body : SceneBody
        The body.
    shadow_speed : float
        The greatest speed at which a shadow crosses it, in m/s.
    chirps : Chirps
        The waveform.
    chirp_count : int
        The number of chirps in the frame, from all the transmitters together.
    """
    phase_rate = _phase_rate(body.bounds, chirps)
    half_frame = chirp_count * chirps.period / 2
    if not (body.moves or shadow_speed):
        frame_nodes = STATIC
    elif body.min_surface_size:
        shadow_rate = _SHADOW_PHASE * shadow_speed / body.min_surface_size
        frame_nodes = max(3, nodes_for_phase(half_frame * (phase_rate + shadow_rate)))
    elif shadow_speed:
        # A scatterer with no surface, such as a point, is switched on or off at once by a shadow.
        frame_nodes = EVERY_CHIRP
    else:
        # Nothing bounds how such a scatterer's echo changes as it turns. Spare nodes let the
        # convergence be checked afterwards.
        frame_nodes = nodes_for_phase(half_frame * phase_rate) + 4

    chirp_nodes = nodes_for_phase(phase_rate * chirps.duration / 2)
    depth = body.bounds.depth + _MULTIPLE_BOUNCE_DEPTH * body.bounds.radius
    # The two spare nodes are those by which `ChebyshevNodes.resolves` judges convergence.
    # The path is two-way, but the phase is taken over half the band, so the factors of 2 cancel.
    frequency_nodes = nodes_for_phase(_WAVENUMBER_PER_HERTZ * chirps.bandwidth * depth) + 2
    return _every_chirp_if_cheaper(Sampling(frame_nodes, chirp_nodes, frequency_nodes), chirp_count)


def _phase_rate(bounds: MotionBounds, chirps: Chirps) -> float:
    """Return a bound on how fast a body's echo changes relative to its centre's, in rad/s."""
    # The wavenumber is that at the top of the band, where the phase changes fastest.
    two_way_wavenumber = _WAVENUMBER_PER_HERTZ * (2 * chirps.frequency + chirps.bandwidth)
    doppler_rate = two_way_wavenumber * bounds.range_rate_spread
    gain_rate = _GAIN_PHASE * bounds.max_speed / max(bounds.min_centre_range, bounds.radius, 1e-9)
    polarisation_rate = _POLARISATION_PHASE * bounds.angular_speed
    return doppler_rate + gain_rate + polarisation_rate


def finest_sampling(samplings: Sequence[Sampling]) -> Sampling:
    """Return the sampling that has the greatest value of each field, and so serves for all.

    They must share a `batch_key`, which keeps `STATIC` and `EVERY_CHIRP` apart from true counts.
    """
    return Sampling(*(max(values) for values in zip(*samplings, strict=True)))


def with_more_frequencies(sampling: Sampling) -> Sampling:
    """Return a sampling with twice the frequencies, to replace one that proved too coarse."""
    return sampling._replace(frequency_nodes=2 * sampling.frequency_nodes, is_retry=True)


def with_more_times(sampling: Sampling, chirps: Chirps, chirp_count: int) -> Sampling:
    """Return a sampling with four times the nodes in the frame, and more in a chirp if need be.

    ``chirp_count`` is the number of chirps in the frame, from all the transmitters together.
    """
    # A node resolves about one radian, so scale the nodes by a chirp's share of the frame.
    chirp_phase = 2 * sampling.frame_nodes * chirps.duration / (chirp_count * chirps.period)
    finer = sampling._replace(
        frame_nodes=4 * sampling.frame_nodes,
        chirp_nodes=max(sampling.chirp_nodes, nodes_for_phase(chirp_phase)),
        is_retry=True,
    )
    return _every_chirp_if_cheaper(finer, chirp_count)


def _every_chirp_if_cheaper(sampling: Sampling, chirp_count: int) -> Sampling:
    """Switch to `EVERY_CHIRP` if interpolation saves no simulations, or takes too much memory.

    ``chirp_count`` is the number of chirps in the frame, from all the transmitters together.
    """
    if sampling.frame_nodes == STATIC:
        return sampling
    all_chirp_nodes = chirp_count * sampling.chirp_nodes
    if sampling.frame_nodes < min(all_chirp_nodes, _MAX_WEIGHTS / all_chirp_nodes):
        return sampling
    return sampling._replace(frame_nodes=EVERY_CHIRP)
