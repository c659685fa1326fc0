"""The limit that is taken where a look lies exactly in the plane of a face."""

import numpy as np

# A beam in a plate's plane lights neither side, and the current differs between the two. Such a
# look takes its limit from one side: it is nudged towards the first of these directions, in the
# body's own frame, that frees it. The first leads into the opening of a dihedral or a trihedral.
ESCAPES = np.array([[0.62, 0.57, 0.54], [0.23, 0.87, -0.43], [0.79, -0.31, 0.53], [-0.2, 0.3, 0.5]])
# The nudge balances its own error against the rounding that it causes.
GRAZING, NUDGE = 1e-9, 1e-8
ESCAPE = (float(ESCAPES[0, 0]), float(ESCAPES[0, 1]), float(ESCAPES[0, 2]))
