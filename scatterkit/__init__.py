"""Predict how scenes scatter radar waves.

Make scatterers with `create`, place them in a `Scene` with `Part` and `Pose`, or read a scene from
a file. Describe the frequencies and directions with a `Sweep`. `simulate` then returns the
polarimetric amplitudes and the radar cross section (RCS) as an xarray Dataset:

>>> import scatterkit as sk
>>> corner = sk.aim(sk.create("trihedral", leg="30 cm"), azimuth=0, elevation=0)
>>> result = sk.simulate(corner, sk.Sweep.monostatic("10 GHz", azimuth=0, elevation=0))
>>> round(float(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V")))
16

Units are metres, hertz, seconds and degrees, and the time factor is exp(+jwt).

The subpackages `analysis` and `plot` process and draw results. Those named `files`, `geometry`,
`kernels`, `runtime` and `testing` hold the tools for writing plugins.

Importing this package is quick, because its names, and numba, xarray and matplotlib, load when they
are first needed. The command can therefore catch Ctrl-C from its start.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import analysis as analysis
    from . import geometry as geometry
    from . import kernels as kernels
    from . import plot as plot
    from . import runtime as runtime
    from . import testing as testing
    from ._public import *  # noqa: F403
else:
    _PACKAGES = ("analysis", "files", "geometry", "kernels", "plot", "runtime", "testing")

    def __getattr__(name: str) -> Any:
        """Import a subpackage, or all the public names, when one is first asked for."""
        if name in _PACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        if name == "__version__":
            return importlib.import_module(f"{__name__}._engine.results.labels").version()
        if name == "__all__" or not name.startswith("_"):
            public = importlib.import_module(f"{__name__}._public")
            globals().update({key: getattr(public, key) for key in ("__all__", *public.__all__)})
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *_PACKAGES, *globals()})
