"""Predict how scenes scatter radar waves.

Importing this package is quick: its names, and numba, xarray and matplotlib, load when they are
first needed. The command can therefore catch Ctrl-C from its start.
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
        if name in _PACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        if name == "__version__":
            return importlib.import_module(f"{__name__}._engine.results.labels").version()
        if name == "__all__" or not name.startswith("_"):
            public = importlib.import_module(f"{__name__}._public")
            globals().update({each: getattr(public, each) for each in ("__all__", *public.__all__)})
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *_PACKAGES, *globals()})
