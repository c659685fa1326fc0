"""Diffraction coefficients of wedges and corners, by the uniform theory of diffraction (UTD).

The wedge's coefficient is that of Kouyoumjian and Pathak (1974). Its extensions to a dielectric
wedge and to a corner, and all equation numbers, follow Joseph (1988, chapters 2 to 4).

The edge runs along z. One face, the o face, lies along x, and the other, the n face, is at the
azimuth n pi; the space between them is outside the wedge. A ray's angle beta is between z and its
direction of travel. A matrix takes the incident field's (beta, phi) components to the diffracted
field's, where phi-hat points towards rising azimuth, and beta-hat = phi-hat x the ray.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._jit import Complexes, frozen
from ._utd_terms import add_coefficients, fill_transition


def transition(x: ArrayLike) -> Complexes:
    """Return the UTD transition function F of Kouyoumjian and Pathak (1974).

    F(x) is 2j sqrt(x) exp(jx) times the integral of exp(-j t^2) from sqrt(x) to infinity (Joseph
    1988, equation 2.6). It is 0 on a shadow boundary, and tends to 1 far from it.

    Parameters
    ----------
    x : array_like
        The arguments, from zero to infinity.

    Returns
    -------
    ndarray of complex
        F(x), in the shape of ``x``.

    Raises
    ------
    ValueError
        If an argument is negative or NaN.

    Examples
    --------
    >>> sk.kernels.transition([1.0, np.inf]).round(3)
    array([0.81+0.232j, 1.  +0.j   ])
    """
    values = np.asarray(x, dtype=np.float64)
    if not np.all(values >= 0):
        raise ValueError("the transition function's argument must be zero or more")
    out = np.empty(values.shape, dtype=np.complex128)
    fill_transition(frozen(values.ravel()), out.reshape(-1))
    return out


def _coefficients(
    n: ArrayLike,
    angles: tuple[ArrayLike, ...],
    lengths: tuple[ArrayLike, ...],
    k: ArrayLike,
    permittivity: ArrayLike | None,
    is_corner: bool,
) -> Complexes:
    """Broadcast the geometry into a table, and return its matrices (*geometry, *k, 2, 2).

    ``angles`` are the source's and the observer's azimuths, beta_in and beta_out, in degrees.
    ``lengths`` are the two ranges and the two fading lengths of `corner_coefficient`, in metres.
    """
    table = np.stack(np.broadcast_arrays(n, *map(np.radians, angles), *lengths), axis=-1)
    geometries = frozen(table.reshape(-1, 9))
    wavenumbers = np.asarray(k, dtype=np.float64)
    if permittivity is None:
        permittivity = 0  # the kernel's code for a conductor
    permittivities = np.array(np.broadcast_to(permittivity, wavenumbers.shape), complex)
    out = np.zeros((len(geometries), wavenumbers.size, 2, 2), dtype=np.complex128)
    add_coefficients(
        geometries, frozen(wavenumbers.ravel()), permittivities.ravel(), is_corner, out
    )
    return out.reshape(*table.shape[:-1], *wavenumbers.shape, 2, 2)


def wedge_coefficient(
    n: ArrayLike,
    source: ArrayLike,
    observer: ArrayLike,
    k: ArrayLike,
    distance: ArrayLike = np.inf,
    beta: ArrayLike = 90.0,
    permittivity: ArrayLike | None = None,
) -> Complexes:
    """Return the UTD diffraction matrix of a straight wedge.

    The edge runs along z, and azimuths are measured from the face that lies along x. For an
    incident plane wave, the diffracted field at a distance s from the edge is this matrix times
    the incident field, times exp(-jks) / sqrt(s). The matrix acts on (beta, phi) components, where
    phi-hat points towards rising azimuth and beta-hat = phi-hat x the ray's direction of travel.

    For a conductor the matrix is diag(-D_soft, -D_hard) (Joseph 1988, equation 2.23). For a
    dielectric it is that of Joseph's equation 3.32, which has only the reflection boundaries.

    Parameters
    ----------
    n : array_like
        The wedge's exterior angle divided by 180 degrees: 2 for a half-plane, and 1.5 for a right
        angle.
    source, observer : array_like
        The azimuths of the source and the observer, in degrees from 0 to 180 n.
    k : array_like
        The wavenumbers, in rad/m.
    distance : array_like, default inf
        The distance parameter L, in metres. For a plane wave it is s sin^2(beta). Infinity gives
        Keller's coefficient, which is singular on the shadow and reflection boundaries.
    beta : array_like, default 90
        The angle between the edge and the rays, in degrees.
    permittivity : array_like of complex, optional
        The wedge's relative permittivity: one value, or one for each wavenumber. By default the
        wedge is a perfect conductor.

    Returns
    -------
    ndarray of complex, shape (..., 2, 2)
        The matrices, in square-root metres. The leading axes are those of the geometric arguments,
        broadcast together, and then those of ``k``. A matrix is zero if the source or the observer
        is inside the wedge.

    Examples
    --------
    A half-plane that is seen edge-on returns only the field that is parallel to its edge:

    >>> abs(sk.kernels.wedge_coefficient(2, source=180, observer=180, k=2 * np.pi)).round(3)
    array([[0.159, 0.   ],
           [0.   , 0.   ]])
    """
    angles = source, observer, beta, beta
    lengths = distance, np.inf, np.inf, np.inf
    return _coefficients(n, angles, lengths, k, permittivity, is_corner=False)


def corner_coefficient(
    n: ArrayLike,
    source: ArrayLike,
    observer: ArrayLike,
    beta_in: ArrayLike,
    beta_out: ArrayLike,
    k: ArrayLike,
    ranges: tuple[ArrayLike, ArrayLike] = (np.inf, np.inf),
    permittivity: ArrayLike | None = None,
    fade: tuple[float, float] = (np.inf, np.inf),
) -> Complexes:
    """Return one edge's contribution to the UTD diffraction matrix of a corner.

    The edge runs along +z and ends at the corner. Add the contributions of all the edges that meet
    there. The diffracted field at a distance s is the matrix times the incident field at the
    corner, times exp(-jks) / s (Joseph 1988, equation 3.37). The axes and the field's components
    are those of `wedge_coefficient`.

    Parameters
    ----------
    n : array_like
        The exterior angle of the edge's wedge, divided by 180 degrees.
    source, observer : array_like
        The azimuths of the source and the observer, in degrees from 0 to 180 n.
    beta_in, beta_out : array_like
        The angles from +z to the directions of travel of the incident and the diffracted ray, in
        degrees. They are equal on Keller's cone.
    k : array_like
        The wavenumbers, in rad/m.
    ranges : pair of array_like, default (inf, inf)
        The distances from the corner to the source and to the observer, in metres. If the first
        is infinite, both are in the far zone.
    permittivity : array_like of complex, optional
        The wedge's relative permittivity: one value, or one for each wavenumber. By default the
        wedge is a perfect conductor.
    fade : pair of float, default (inf, inf)
        The lengths over which the currents die away, along the edge and across its faces, in
        metres. Finite lengths keep the far field finite on Keller's cone and on the boundaries.

    Returns
    -------
    ndarray of complex, shape (..., 2, 2)
        The matrices, in metres. The leading axes are those of the geometric arguments, broadcast
        together, and then those of ``k``. A matrix is zero if the source or the observer is inside
        the wedge.
    """
    angles = source, observer, beta_in, beta_out
    return _coefficients(n, angles, (*ranges, *fade), k, permittivity, is_corner=True)
