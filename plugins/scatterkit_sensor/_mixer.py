"""Adding one body's echo to the dechirped samples."""

import math

from scatterkit.kernels import kernel, phasor

from ._chirps import Complexes, Floats


@kernel
def add_echo(
    envelopes: Complexes,
    blend: Floats,
    delays: Floats,
    drift: Floats,
    tones: Floats,
    slope: float,
    out: Complexes,
) -> None:
    """``out`` is (rows, samples). The mixer gives the chirp times the conjugate of its echo.

    ``envelopes`` (rows, nodes, samples) and ``delays`` (rows, nodes) are known at some times in
    each chirp. ``blend`` and ``drift`` (samples, nodes) interpolate them to each sample's own.
    """
    for row in range(len(out)):
        for sample in range(len(tones)):
            envelope, delay = 0j, 0.0
            for node in range(blend.shape[1]):
                envelope += blend[sample, node] * envelopes[row, node, sample]
            for node in range(drift.shape[1]):
                delay += drift[sample, node] * delays[row, node]
            real, imaginary = phasor(delay * (tones[sample] - 0.5 * slope * delay))
            gain = 1 / ((4 * math.pi) ** 1.5 * tones[sample])
            out[row, sample] += complex(gain * real, gain * imaginary) * envelope.conjugate()
