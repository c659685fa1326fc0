"""The rough cost of tracing plates. It needs no kernel, so it can be asked before a run."""

_SECONDS_A_CORNER = 3e-8  # to clip a beam by one corner of a plate


def beam_seconds(plates: int, corners: int, frequencies: int, coated: bool) -> float:
    """Return the rough time of one look: clipping each plate by each, and then integrating.

    The time is in seconds. ``corners`` counts those of all the plates together, and ``coated`` says
    whether any is not a bare conductor. The factors are rough ratios of cost to that of clipping.
    """
    clipping = plates + (corners / 4 if plates > 1 else 0)
    integrating = plates * frequencies / 3 * (10 if coated else 1)
    return _SECONDS_A_CORNER * corners * (clipping + integrating)
