"""The settings of ``method="auto"``, which lets the engine choose a method for each part."""

from typing import ClassVar

import attrs

from .._model.parameter import parameter

# The name of the full-wave method that "auto" uses, if an installed plugin provides it.
FULL_WAVE = "fullwave"


@attrs.frozen
class Auto:
    """The automatic choice of a method, within a budget of time.

    A part is solved by the exact model of its kind if there is one. Otherwise it is solved by the
    full-wave method if that fits the budget, and failing that by the default model of its kind.
    """

    name: ClassVar[str] = "auto"

    budget: float = parameter(
        "s", "The estimated time that a run may spend on full wave.", default=60.0, at_least=0
    )
