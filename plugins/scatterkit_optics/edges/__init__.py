"""Diffraction by sharp, conducting edges, by the physical theory of diffraction (PTD).

Physical optics (PO) gives each lit face the current that an infinite plane would carry. Near an
edge the true current differs, and the difference is the *fringe current* (Ufimtsev). This package
computes what the fringe currents radiate, as equivalent edge currents (Michaeli 1986), and the
caller adds that to the PO return. It also follows the waves that an edge sends across a face to
other edges, which is multiple diffraction.

Terms
-----
facet
    A connected, flat set of triangles.
border
    A straight piece of a facet's outline. A *place* on it is a distance from its start, in metres.
side
    A border together with the front or the back of its facet. The two faces of a convex wedge
    are sides that are *twins*, and together they are one diffracting edge.
stretch
    The interval of an edge between two places, such as the part that a transmitter lights.
strip
    A line on a face that starts at the edge, and follows the diffracted ray that grazes the face.
    Each point of the edge radiates the integral of the fringe current along its strip.
strip group
    Neighbouring strips that end on the same far border.
hop
    One crossing of a face, from edge to edge. Order m of diffraction follows up to m - 1 hops.

The calculation
---------------
`solver` is the entry point, and runs these steps. The first two are done once for each body.

1. `outlines` turns the facets' outlines into borders, and `wedges` pairs their sides into wedges.
   `borders` defines the tables that hold the result.
2. `curved_faces` and `curved_edges` find the curvature of the smooth faces and rims that the
   facets approximate, so that the return converges as a mesh gets finer.
3. For each transmitter, `shadows` casts rays to find the lit stretches, at points that `sampling`
   chooses. `transmission` weights the stretches that lie behind transmissive layers.
4. `multiple_diffraction` lights each stretch with a plane wave. For antennas at finite range,
   `near_field` first cuts the stretch into pieces on which the waves are almost plane. On the edge
   of a curved face, `penumbra` fades the incident wave across the shadow boundary.
5. For each face of the wedge, `currents` works out the scattering matrices of the fringe current,
   from the closed forms in `fringe`. They do not depend on frequency, and are kept in the
   `workspace`.
6. `strip_groups` finds where the strips end. For each group and each frequency, `radiation` adds
   the return of endless strips, and takes away that of the current beyond the far border
   (Michaeli 1987). The first order of diffraction leaves the strips endless.
7. The surface wave that reaches the far border lights the wedge there, as a plane wave at grazing
   incidence would. Steps 5 to 7 repeat for it, up to the order of the edge where it began.

`sunahara` is an alternative to steps 4 to 7, for the backscatter of a convex body at first order.

Concave edges, corners, tips, waves along an edge, creeping waves, and reflections before or after
an edge are not modelled.

Units
-----
Lengths are in metres, angles in radians and wavenumbers k in radians per metre. Positions are
relative to the centre of the repaired mesh. Returns are scattering amplitudes in metres, and are
added to arrays whose last axis holds the four pairs of polarisations, at index 2 rx + tx.
"""
