"""The table of patches that the tracers fill and the radiating kernels read.

A ray is named by its place (u, v) in the incident wavefront and keeps that name at every
bounce: after a path s it is at origin + u e1 + v e2 + s direction, in a frame that each plate
mirrors. A beam is then a convex polygon in (u, v), a plate is a set of half-planes there, and the
path to a plate is linear in u and v. A patch is a beam where it lands on one plate.

On a mesh a beam may have spread, so its rows are WIDE, and say outright where it lands. Its ORDER
says only which kernel radiates it, and its PLATE is its material.
"""

from typing import NamedTuple

from ..arrays import Floats, Integers

# Columns of Patches.runs, Patches.links and Patches.beams.
LOOK, LOOK_END, PATCH, PATCH_END, BODY, SHIFT = range(6)
PLATE, ORDER, PARENT, START, COUNT = range(5)
ORIGIN, E1, E2, DIRECTION, PATH = 0, 3, 6, 9, 12

# The ray (u, v) lands at ORIGIN + u ALONG_U + v ALONG_V, after the path DELAY . (1, u, v). Its
# field has the factor GAIN and LAG turns of phase. The face radiates these SHARES of its shadow,
# its echo and what it lets on. THROUGH is 1 for a wave that passed through its parent.
ALONG_U, ALONG_V, DELAY, SHARES = 15, 18, 21, 24
GAIN, LAG, THROUGH, LAYER_ROLE, WIDE = range(27, 32)
# For a near antenna a row is NEAR wide. FOCUS is its beam's. DEPARTURE is that beam where it was
# last a wave from a point, unfolded in its mirrors. It has the offsets below: where its middle ray
# landed, its direction, e1 and e2, its a and b, that ray's name, and its waist: the
# least facet that it has left, as an area of names, as a true area, and as the focus there.
FOCUS, DEPARTURE, NEAR = WIDE, WIDE + 1, WIDE + 24
PLACE, AXES, STEPS, RAY_UV, WAIST = 0, 3, 12, 18, 20
# LAYER_ROLE marks a first face that is lit through layers, and a layer that a first echo meets,
# or a later one.
LIT, LEAVING, PASSING = 1, 2, 3
COATED, CONDUCTOR = 0, 1  # orders: whether any face on its way has a coating
SAME_FIELD = -2  # the parent of a patch that has the coefficients of the one before it


class Patches(NamedTuple):
    """The lit polygons for a stretch of looks, and the tracer's working space."""

    runs: Integers  # looks that share a transmitter and a body; look + SHIFT indexes the output
    links: Integers  # plate in the body, bounce order, parent patch or -1, polygon in the pool
    beams: Floats  # the arriving frame, and the path s = [PATH] + [PATH + 1] u + [PATH + 2] v
    pool: Floats  # polygons; the first 3 room rows are scratch
    room: int
    paths: Floats  # per plate, for one beam: the three path terms, and normal . direction
    outline: Floats  # each corner's (u, v) for that beam
    lines: Floats  # half-planes of the piece being clipped against
