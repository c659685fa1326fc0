"""The method "fullwave", through which the engine calls the method-of-moments (MoM) solver.

The numerical modules are slow to import, so they are imported when they are first needed.

A *band* is a quarter of an octave. Its frequencies share one mesh and one preparation.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._boundaries import HERTZ_PER_WAVENUMBER

if TYPE_CHECKING:
    from ._band import BandSolver
    from ._problem import Problem

DEFAULT_DENSITY = 5.0  # unknowns along a wavelength
_BANDS_PER_OCTAVE = 4  # each band has one mesh


def band_middle(k: Floats) -> Floats:
    """Return the middle of the band that each wavenumber lies in, in rad/m."""
    return 2.0 ** (np.rint(np.log2(k) * _BANDS_PER_OCTAVE) / _BANDS_PER_OCTAVE)


@attrs.frozen
class FullWave(sk.Method):
    """The method of moments (MoM), which solves Maxwell's equations on a body's surface.

    It uses the electric-field integral equation (EFIE) on conductors, the
    Poggio-Miller-Chang-Harrington-Wu-Tsai (PMCHWT) equations on dielectric solids, and impedance or
    thin-sheet boundary conditions on layered materials. The basis functions are a second-order
    extension of the Rao-Wilton-Glisson (RWG) functions, on curved triangles. The solver is direct,
    so one factorisation serves every look.

    Parameters
    ----------
    density : float, default 5
        The least number of unknowns along a wavelength, from 3 to below 100. Curves and small
        bodies are divided in proportion. Time grows about as its fourth power.

    Examples
    --------
    >>> from scatterkit_fullwave import FullWave
    >>> FullWave(density=7)
    FullWave(density=7.0)

    Pass it, or the name ``"fullwave"``, as the method of a run:

    >>> plate = sk.create("plate", size=(0.1, 0.1))
    >>> sweep = sk.Sweep.monostatic(3e9, 20, 0)
    >>> result = sk.simulate(plate, sweep, method=FullWave(density=7))  # doctest: +SKIP
    """

    name: ClassVar[str] = "fullwave"
    spherical: ClassVar[bool] = True
    capabilities: ClassVar[sk.Capabilities] = sk.Capabilities(full_wave=True)

    density: float = sk.parameter(
        doc="Unknowns along a wavelength, at the least. Curves and small bodies follow it too.",
        default=DEFAULT_DENSITY,
        at_least=3,
        below=100,
    )

    def prepared_at(self, shape: sk.Shape, k: Floats) -> Floats:
        """Return, for each wavenumber, the one whose preparation serves it.

        Parameters
        ----------
        shape : Shape
            The body.
        k : ndarray, shape (n,)
            The wavenumbers, in rad/m.

        Returns
        -------
        ndarray, shape (n,)
            The middle of each wavenumber's quarter-octave band. Where the factorisations of a band
            would take half of `scatterkit.runtime.total_memory` or more, it is the wavenumber
            itself, which is then solved alone.
        """
        middles = band_middle(k)
        fitting = [
            middle
            for middle in np.unique(middles)
            if self._problem(shape, middle).band_fits_in_memory
        ]
        return np.where(np.isin(middles, fitting), middles, k)

    def estimate(self, shape: sk.Shape, k: Floats) -> sk.Estimate:
        """Estimate the time and memory of one preparation.

        Parameters
        ----------
        shape : Shape
            The body.
        k : ndarray, shape (n,)
            The wavenumbers that share the preparation, in rad/m.

        Returns
        -------
        Estimate
            The costs, and the number of unknowns in words. A job of over ten minutes for each
            frequency is estimated from its area, and any other from its mesh.

        Raises
        ------
        ScatterkitError
            If the solver cannot model the body's materials, as with metal inside a dielectric.
        """
        return self._problem(shape, k[0]).estimate(k)

    def prepare(self, shape: sk.Shape, k: float) -> "BandSolver":
        """Return the solver of one band, which factorises the matrix when it is first called.

        Parameters
        ----------
        shape : Shape
            The body.
        k : float
            A wavenumber in the band, in rad/m.

        Returns
        -------
        callable
            It takes `Looks` and an array of wavenumbers in that band, and returns the scattering
            amplitudes in metres, of shape (looks, wavenumbers, 2, 2).
        """
        from ._band import BandSolver

        return BandSolver(self._problem(shape, k))

    def validity(self, shape: sk.Shape, frequency: Floats) -> Iterable[str]:
        """Return the reasons why the solution may be inaccurate.

        Parameters
        ----------
        shape : Shape
            The body.
        frequency : ndarray, shape (n,)
            The frequencies, in Hz.

        Returns
        -------
        list of str
            The text of each warning. Where one applies in several bands, only its worst case is
            given.
        """
        k = frequency / HERTZ_PER_WAVENUMBER
        middles = band_middle(k)
        worst = dict[str, tuple[float, str]]()
        for middle in np.unique(middles):
            issues = self._problem(shape, middle).validity_issues(k[middles == middle])
            for category, severity, message in issues:
                worst[category] = max(worst.get(category, (0.0, "")), (severity, message))
        return [message for _, message in worst.values()]

    def _problem(self, shape: sk.Shape, k: float) -> "Problem":
        """Return the shape's problem in the band that contains the wavenumber ``k``."""
        from ._problem import cached_problem

        return cached_problem(shape, band_middle(np.array(k)).item(), self.density)
