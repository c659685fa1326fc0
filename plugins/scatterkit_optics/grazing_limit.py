"""Constants of the limit that the kernels take where a ray lies exactly in the plane of a face.

Such a ray lights neither side, and the current differs between the two. The look takes its limit
from one side, by being nudged a little out of the plane.
"""

import numpy as np

GRAZING = 1e-9  # radians from a plane, within which a ray counts as lying in it
NUDGE = 1e-8  # radians; a larger nudge errs more, and a smaller one suffers more from rounding

# A grazing look is nudged towards the first of these directions, in the body's own frame, that
# takes it out of every plane. The first leads into the opening of a dihedral or a trihedral.
ESCAPES = np.array([[0.62, 0.57, 0.54], [0.23, 0.87, -0.43], [0.79, -0.31, 0.53], [-0.2, 0.3, 0.5]])
# The first of them as a tuple, which is how kernels take a vector.
ESCAPE = (float(ESCAPES[0, 0]), float(ESCAPES[0, 1]), float(ESCAPES[0, 2]))
