"""Physical optics (PO) with shadowing and multiple reflections, on a mesh of any shape.

The method is an exact form of shooting and bouncing rays (SBR; Ling, Chou and Lee 1989). In place
of a grid of rays it traces polygonal beams (Heckbert and Hanrahan 1984), each of which is clipped
to the facets that it meets. The PO current is then integrated over each beam's footprint.

Terms
-----
facet
    A flat region of the mesh, however many triangles it was given as.
piece
    One of the convex polygons that make up a facet.
source
    A transmitter direction or position that is traced. Several looks may share one.
(u, v) coordinates
    Where a ray crosses the incident wavefront. A ray keeps them at every bounce, so an area in
    (u, v) measures incident power.
beam
    All the rays that have met the same facets in the same order. Its cross-section is a list of
    convex polygons in (u, v). Its middle ray is the one through their centroid.
bundle
    The start and the direction of each ray of a beam, as linear functions of (u, v).
tube
    A beam that is too small to be worth clipping. All of it goes to the facet that its middle ray
    meets, as in classical SBR.
hit
    A beam together with the facet that it meets next.
wave
    What leaves a hit by reflection or by transmission, before it is divided into beams among the
    facets that it meets. Waves are numbered: 0 is the incident one, and a hit with n hits before it
    sends out 2 n + 2 by reflection and 2 n + 3 by transmission.
order
    The number of reflections on a path. Passing through a layer does not count.
footprint, patch
    The area that a beam lights on a facet, and one convex polygon of it as a row of the table in
    `..patches.table`.
near antenna
    An antenna at finite range, whose wave is spherical.

Pipeline
--------
`solver` drives all the steps. Steps 1 and 2 are done once for a mesh, and the others for each
octave of frequency.

1. `pieces` divides the facets into convex pieces.
2. `bvh` builds a bounding volume hierarchy (BVH) over the pieces.
3. `curvature` estimates the curved surface that finely divided facets stand for.
4. `trace_sharing` chooses the sources for far antennas.
5. `tracer` follows the beams of each source, depth first:

   a. `illumination` finds the lit part of one facet, and pushes it on the stack of `hit_stack`. For
      a near antenna, `near_beams` first cuts the facet into cells that subtend a small angle.
   b. The top hit is taken off the stack. `outgoing` forms its reflected and transmitted waves, and
      decides whether each is clipped exactly, followed as a tube or dropped.
   c. `footprints` writes the hit's patches, corrected by `focal_line` after a curved facet.
   d. `visibility` divides each outgoing wave among the facets that it meets, and those hits are
      pushed on the stack.

6. Whenever the table is full, and at the end, its patches are radiated to the receiver. For far
   antennas the package `..patches` does that. For near ones it is `near_radiation`: it places each
   patch and both antennas in the patch's axes with `near_footprints`, and integrates with
   `near_integral`, which applies the rules of `near_quadrature` to `near_integrand`. `near_layers`
   handles a receiver that is close behind a transmissive layer.

The other modules support those steps. `state` holds the tracer's settings and working arrays, and
`bundle` the geometrical optics. `traversal`, `frustum` and `simd` search the BVH. `polygons` and
`axes` are plane and vector geometry, and `precompile` starts the compiler early.

Lengths are in metres, in the body's frame about the centre of the repaired mesh. Wavenumbers are in
radians a metre.
"""
