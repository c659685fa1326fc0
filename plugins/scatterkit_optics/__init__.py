"""The method "optics": a high-frequency solver for any surface.

It integrates physical-optics (PO) currents on the faces that the wave lights. Multiple bounces and
shadows are found by beam tracing, an exact form of shooting and bouncing rays (SBR). Edges add the
fringe currents of the physical theory of diffraction (PTD).

Within the package, amplitudes have a last axis of length 4. It holds VV, VH, HV and HH in metres,
with the receiver's polarisation first.

This package has no public names. Choose it with ``method="optics"``, or with a table of that name
and its settings. It is also the default method of `scatterkit.PlateTarget` and
`scatterkit.SurfaceTarget`.
"""

import scatterkit as sk

from .method import Optics as _Optics

__all__: list[str] = []


@sk.hookimpl
def scatterkit_methods() -> list[type[sk.Method]]:
    """Register the method."""
    return [_Optics]
