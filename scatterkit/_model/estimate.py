"""The expected time and memory of a calculation."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """The rough cost of solving one body, as `Method.estimate` returns it.

    The engine uses it to divide its work into blocks, to refuse what cannot fit in memory, and to
    tell the user what to expect.

    Parameters
    ----------
    look : float
        The seconds on one core for one look, at all the frequencies that were asked about.
    setup : float, default 0
        The seconds that the preparation takes.
    memory : float, default 0
        The bytes that the preparation takes up.
    how : str, default ""
        A few words on what will be done, such as "4,200 unknowns".
    """

    look: float
    setup: float = 0.0
    memory: float = 0.0
    how: str = ""
