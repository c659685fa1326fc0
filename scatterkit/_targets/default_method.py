"""The method that solves a shape when none is chosen. It is a plugin, and is found by name."""

from functools import lru_cache
from typing import cast

from .._registry.discovery import Registry, registry
from .._registry.kinds import create_method
from .._solving.method import Method

DEFAULT_METHOD = "optics"

# Radians per metre. At so long a wavelength any curved surface has its coarsest facets.
LOW_WAVENUMBER = 1.0


def default_method() -> Method:
    """Return the default method, with no settings that would override those of a kind."""
    return _default_method_in(registry())


@lru_cache(maxsize=1)
def _default_method_in(plugins: Registry) -> Method:
    """Create the default method, once for each set of installed plugins."""
    return cast(Method, create_method(DEFAULT_METHOD))
