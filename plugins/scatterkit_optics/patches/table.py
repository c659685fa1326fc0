"""The table of patches, which the tracers fill and the radiating kernels read.

A ray is identified by its coordinates (u, v) in the incident wavefront, and keeps them at every
bounce. After a path of length s it is at

    origin + u e1 + v e2 + s direction,

in a frame that each reflection mirrors. A beam is then a convex polygon in (u, v), and the path to
a flat plate is linear in u and v. A *patch* is a beam where it lands on one plate or facet.

The rows of `Patches.beams` have one of three lengths:

- Plain rows, of 15 numbers, come from the beam tracer of plates.
- *Wide* rows, of `WIDE` numbers, come from the ray tracer of meshes. There a beam may have spread
  from a curved surface, so its row says directly where each ray lands.
- Rows of `NEAR` numbers are wide rows that also describe the wave of a near-field antenna.
"""

from typing import NamedTuple

from ..arrays import Floats, Integers

# The columns of `Patches.runs`. A run is consecutive looks that share their patches.
LOOK = 0  # the first look
LOOK_END = 1  # the look after the last
PATCH = 2  # the first patch
PATCH_END = 3  # the patch after the last
BODY = 4  # the index of the body; for wide rows, that of the traced transmitter
SHIFT = 5  # what to add to a look's index to get its row of the output

# The columns of `Patches.links`.
PLATE = 0  # the plate within its body; for wide rows, the class of the face
ORDER = 1  # the order of the bounce, from 1; for wide rows, COATED or CONDUCTOR
PARENT = 2  # the patch that the beam came from, or -1 for none, or SAME_FIELD
START = 3  # the polygon's first row in the pool
COUNT = 4  # its number of corners; zero for a patch that only passes its field on to others

# The values of ORDER for wide rows, which say which kernel radiates the patch.
COATED = 0  # this face, or one that the beam has met before, is not a perfect conductor
CONDUCTOR = 1
SAME_FIELD = -2  # the PARENT of a patch that has the same fields as the patch before it

# The columns of `Patches.beams` at which a three-vector starts. The first four are the frame of the
# arriving beam.
ORIGIN = 0
E1 = 3
E2 = 6
DIRECTION = 9
PATH = 12  # the path to the plate is PATH . (1, u, v); wide rows have only its slopes along e1, e2

# The further columns of wide rows. The ray (u, v) lands at ORIGIN + u ALONG_U + v ALONG_V.
ALONG_U = 15
ALONG_V = 18
DELAY = 21  # the path to that point is DELAY . (1, u, v), in metres
# The weights of the three waves that the face radiates: the one that cancels the arriving wave and
# so makes its shadow, the reflected wave, and the transmitted wave.
SHARES = 24
GAIN = 27  # a real factor of the field
LAG = 28  # a phase that is added to the field, in turns, for the caustics that it has passed
THROUGH = 29  # 1 if the beam passed through its parent, and 0 if it was reflected there
LAYER_ROLE = 30  # LIT, LEAVING, PASSING, or zero for none of them
WIDE = 31  # the length of a wide row

# The values of LAYER_ROLE.
LIT = 1  # a face that the incident wave reaches through transmissive layers, with no reflection
LEAVING = 2  # a transmissive layer that a beam meets after one reflection
PASSING = 3  # a transmissive layer that a beam meets after several

# The further columns for a near-field antenna. `..rays.near_beams` explains how they are used.
# The distance in metres from the antenna, or its image, to the patch. It is zero once the beam has
# met a curved facet, and so is no longer a wave from a point.
FOCUS = WIDE
# The start of a record of the beam where it was last a wave from a point, with its reflections
# unfolded by the image method.
DEPARTURE = WIDE + 1
NEAR = WIDE + 24  # the length of such a row

# The offsets within that record.
PLACE = 0  # the point where the beam's middle ray landed
AXES = 3  # the beam's direction, e1 and e2
STEPS = 12  # the two vectors across the beam that go with unit steps in u and in v
RAY_UV = 18  # the middle ray's u and v
# Three numbers on the smallest facet that the beam has left: its area in (u, v), its true area, and
# the beam's FOCUS there.
WAIST = 20


class Patches(NamedTuple):
    """The lit polygons of some runs of looks, and the working space of the tracer of plates."""

    runs: Integers  # (runs, 6): which looks see which patches
    links: Integers  # (patches, 5): each patch's plate, order, parent and polygon
    beams: Floats  # (patches, 15 or WIDE or NEAR): the beam that arrives at each patch
    pool: Floats  # (rows, 2): the (u, v) of the polygons' corners, after three scratch polygons
    room: int  # the number of rows of each scratch polygon
    # The rest describe the one beam that is being traced. The ray tracer leaves them empty.
    paths: Floats  # (plates, 4): the three terms of the path to each plate, and normal . direction
    outline: Floats  # (corners, 2): the (u, v) of the plates' corners
    lines: Floats  # (room, 3): the half-planes that the beam is being clipped by
