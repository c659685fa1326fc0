"""The compiled kernel that adds one body's echo to the dechirped samples.

The mixer multiplies the chirp by the conjugate of its echo. For an echo of delay tau, while the
frequency f is being sent with the slope S, the product has the phase 2 pi (f tau - S tau^2 / 2).
Its amplitude follows the radar equation.

A body is a part of the scene, and its *envelope* is its echo with the round-trip delay of its
centre taken out; see `_frame`.
"""

import math

from scatterkit.kernels import kernel, phasor

from ._arrays import Complexes, Floats


@kernel
def add_echo(
    envelopes: Complexes,
    envelope_weights: Floats,
    delays: Floats,
    delay_weights: Floats,
    frequencies: Floats,
    slope: float,
    out: Complexes,
) -> None:
    """Add a body's dechirped echo, for one watt transmitted, to ``out``.

    A row is one chirp at one receiver. The envelope and the delay are known at a few times (nodes)
    within each chirp, and are interpolated to the time of each sample.

    Parameters
    ----------
    envelopes : ndarray, shape (rows, envelope nodes, samples)
        The body's envelope at each sample's frequency, multiplied by the speed of light.
    envelope_weights : ndarray, shape (samples, envelope nodes)
        The weights that interpolate the envelope in time.
    delays : ndarray, shape (rows, delay nodes)
        The round-trip delay of the body's centre, in seconds.
    delay_weights : ndarray, shape (samples, delay nodes)
        The weights that interpolate the delay in time.
    frequencies : ndarray, shape (samples,)
        The frequency that is being sent at each sample, in hertz.
    slope : float
        The chirp's slope, in Hz/s.
    out : ndarray, shape (rows, samples)
        The signal, in root watts.
    """
    for row in range(len(out)):
        for sample in range(len(frequencies)):
            envelope = 0j
            for node in range(envelope_weights.shape[1]):
                envelope += envelope_weights[sample, node] * envelopes[row, node, sample]
            delay = 0.0
            for node in range(delay_weights.shape[1]):
                delay += delay_weights[sample, node] * delays[row, node]
            # `phasor` takes turns, so the phase has no factor of 2 pi.
            real, imaginary = phasor(delay * (frequencies[sample] - 0.5 * slope * delay))
            # With the envelope's factor c, this is the radar equation's lambda / (4 pi)^1.5.
            scale = 1 / ((4 * math.pi) ** 1.5 * frequencies[sample])
            out[row, sample] += complex(scale * real, scale * imaginary) * envelope.conjugate()
