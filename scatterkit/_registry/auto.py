"""The settings of ``method="auto"``."""

from typing import ClassVar

import attrs

from .._model.parameter import parameter

FULL_WAVE = "fullwave"  # the method that it turns to, if a plugin has that name


@attrs.frozen
class Auto:
    """An exact model where a kind has one, full wave where that is affordable, else its own."""

    name: ClassVar[str] = "auto"

    budget: float = parameter(
        "s", "The estimated time that a run may spend on full wave.", default=60.0, at_least=0
    )
