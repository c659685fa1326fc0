"""The method that solves a shape when none is chosen. It is a plugin, and is found by name."""

from functools import cache
from typing import cast

from .._registry.discovery import method_from_entry_point
from .._registry.kinds import create_method
from .._solving.method import Method

DEFAULT_METHOD = "optics"

# The wavenumber, in radians per metre, at which a kind asks the method for its cost and size limit.
# At so long a wavelength any curved surface has its coarsest facets.
LOW_WAVENUMBER = 1.0


@cache
def default_method() -> Method:
    """Return the default method, with no settings that would override those of a kind.

    Only its own plugin is loaded if possible. Another plugin may use a kind while it is being
    imported, and loading all plugins then would register that one before its hooks exist.
    """
    method = method_from_entry_point(DEFAULT_METHOD)
    return method() if method else cast(Method, create_method(DEFAULT_METHOD))
