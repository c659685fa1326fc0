"""From what size optics is within 1 dB of full wave, in wavelengths (docs/validation.md)."""

PLATE = 3.0  # by physical optics alone
CONVEX = 1.5  # with its edge waves; a plate too
CORNER = 6.0  # and any body whose faces light or hide each other
GIRTH = 2.0  # of a curved solid, below which waves that creep and travel make its weak returns
