"""The named building and ground materials, from Table 3 of Recommendation ITU-R P.2040-3."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .._errors import unknown


class Band(NamedTuple):
    """A material's fit from ``low`` to ``high`` GHz, with the Recommendation's coefficients.

    At f GHz the real relative permittivity is a f^b, and the conductivity is c f^d in S/m.
    """

    low: float
    high: float
    a: float
    b: float
    c: float
    d: float


MATERIALS = {
    "vacuum": (Band(0.001, 100, 1, 0, 0, 0),),
    "concrete": (Band(1, 100, 5.24, 0, 0.0462, 0.7822),),
    "brick": (Band(1, 40, 3.91, 0, 0.0238, 0.16),),
    "plasterboard": (Band(1, 100, 2.73, 0, 0.0085, 0.9395),),
    "wood": (Band(0.001, 100, 1.99, 0, 0.0047, 1.0718),),
    "glass": (Band(0.1, 100, 6.31, 0, 0.0036, 1.3394), Band(220, 450, 5.79, 0, 0.0004, 1.658)),
    "ceiling_board": (
        Band(1, 100, 1.48, 0, 0.0011, 1.075),
        Band(220, 450, 1.52, 0, 0.0029, 1.029),
    ),
    "chipboard": (Band(1, 100, 2.58, 0, 0.0217, 0.78),),
    "plywood": (Band(1, 40, 2.71, 0, 0.33, 0),),
    "marble": (Band(1, 60, 7.074, 0, 0.0055, 0.9262),),
    "floorboard": (Band(50, 100, 3.66, 0, 0.0044, 1.3515),),
    "metal": (Band(1, 100, 1, 0, 1e7, 0),),
    "very_dry_ground": (Band(1, 10, 3, 0, 0.00015, 2.52),),
    "medium_dry_ground": (Band(1, 10, 15, -0.1, 0.035, 1.63),),
    "wet_ground": (Band(1, 10, 30, -0.4, 0.15, 1.3),),
}


def _normalised(name: str) -> str:
    """Return a name in lower case, without its spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]", "", name.casefold())


_NAME_BY_SPELLING = {_normalised(name): name for name in MATERIALS}


def read_name(value: object, others: Iterable[str] = ()) -> str:
    """Return a material's key in `MATERIALS`, whatever the case, spaces or hyphens of its name.

    ``others`` are further names that the caller accepts, for the error to list.
    """
    name = _NAME_BY_SPELLING.get(_normalised(value)) if isinstance(value, str) else None
    if name is None:
        raise unknown("material", value, [*MATERIALS, *others])
    return name
