"""The comparison of a result with another, or with a table of reference values.

The measures are the coherent difference and the magnitude ratio of Tempelis (2011), and the
thresholded error in decibels of the Austin RCS benchmark suite.
"""

import numpy as np
import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import check_calibrated, in_theta_phi
from ._resampling import at_common_samples

# The Austin suite's error measure raises all levels to at least this far below the reference's
# peak.
_THRESHOLD_DB = 80
_ROUNDING_DB = 200  # a channel that is this far below the strongest holds only rounding error


def compare(result: xr.Dataset, reference: xr.Dataset, *, interpolate: bool = True) -> xr.Dataset:
    """Compare a result with a reference, at those samples of the reference that the result covers.

    Parameters
    ----------
    result : xarray.Dataset
        The result to be judged.
    reference : xarray.Dataset
        A measurement, a table of reference values, or another result.
    interpolate : bool, default True
        Whether to interpolate the result onto the reference's samples. If not, only the samples
        that both have are compared, as they are if the result is a track or its looks form no grid.

    Returns
    -------
    xarray.Dataset
        These variables, and the attribute ``with_phase``, which is 1 if both sides have a phase.

        - ``result`` and ``reference``: the two levels, in dBsm.
        - ``coherent_difference``: the RCS of the difference of the amplitudes, in dBsm (Tempelis
          2011). If either side has no phase, it is that of the difference of the magnitudes.
        - ``magnitude_ratio``: the result over the reference, in dB.
        - ``error``: for each polarisation, the mean absolute difference in dB, with levels raised
          to at least 80 dB below the reference's peak. This is the measure of the Austin RCS
          benchmark suite.

    Raises
    ------
    ScatterkitError
        If the two share no sample or no polarisation.

    Warns
    -----
    ValidityWarning
        If the result's samples are too sparse to interpolate.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(10e9, theta=90, phi=[0, 10, 20])
    >>> result, reference = (sk.simulate(sk.create("point", rcs=rcs), sweep) for rcs in (2, 1))
    >>> comparison = sk.analysis.compare(result, reference)
    >>> round(float(comparison.error.sel(rx_pol="V", tx_pol="V")), 2)
    3.01
    """
    for data in (result, reference):
        require(data, "rcs")
        check_calibrated(data)
    result, reference = at_common_samples(
        in_theta_phi(result), in_theta_phi(reference), interpolate
    )
    with_phase = _is_coherent_everywhere(result) and _is_coherent_everywhere(reference)
    if with_phase:
        difference = result.amplitude - reference.amplitude
    else:
        difference = result.rcs**0.5 - reference.rcs**0.5
    result_db, reference_db = xr.broadcast(decibels(result.rcs), decibels(reference.rcs))
    variables = {
        "result": (result_db, "dBsm"),
        "reference": (reference_db, "dBsm"),
        "coherent_difference": (decibels(abs(difference) ** 2), "dBsm"),
        "magnitude_ratio": (result_db - reference_db, "dB"),
        "error": (_austin_error(result_db, reference_db), "dB"),
    }
    return xr.Dataset(
        {
            name: values.drop_attrs(deep=False).assign_attrs(units=unit)
            for name, (values, unit) in variables.items()
        },
        attrs={"with_phase": int(with_phase)},
    )


def _is_coherent_everywhere(data: xr.Dataset) -> bool:
    """Return whether the amplitude accounts for the whole RCS at every sample.

    `has_phase` tests only the total, which is not enough where each sample has its own difference.
    """
    if "amplitude" not in data:
        return False
    return np.allclose(abs(data.amplitude) ** 2, data.rcs, rtol=1e-6, atol=0, equal_nan=True)


def _austin_error(result_db: xr.DataArray, reference_db: xr.DataArray) -> xr.DataArray:
    """Return the mean absolute difference of thresholded levels, for each part and polarisation."""
    sample_dims = [dim for dim in result_db.dims if dim not in ("part", "rx_pol", "tx_pol")]
    channel_peak = reference_db.max(sample_dims)
    overall_peak = reference_db.max()
    # A cross-polar return that is only rounding error is measured against the co-polar peak.
    peak = channel_peak.where(channel_peak > overall_peak - _ROUNDING_DB, overall_peak)
    threshold = peak - _THRESHOLD_DB
    error = abs(result_db.clip(min=threshold) - reference_db.clip(min=threshold))
    return error.where(reference_db.notnull()).mean(sample_dims)
