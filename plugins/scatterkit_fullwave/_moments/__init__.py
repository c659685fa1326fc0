"""The method of moments (MoM) proper: surface integral equations on curved cells, and their solver.

The equations are discretised by Galerkin's method (Harrington 1968), so the testing functions are
the basis functions and the impedance matrix is complex symmetric. The time factor is exp(+j w t).

The modules share these terms:

cell
    A curved triangle of the mesh. A point in it has the coordinates (u, v).
basis function
    One of the eight vector functions on a single cell; see `basis`.
unknown
    A weighted sum of basis functions on neighbouring cells, such as a Rao-Wilton-Glisson (RWG)
    function. It has one row and one column of the matrix; see `unknowns`.
mirror, image, symmetry class
    A body with m planes of symmetry (mirrors) is meshed on one side of each. That part has 2^m
    images, counting itself. Any current is a sum of 2^m symmetry classes, each of which is even or
    odd in each mirror and has a matrix of its own.
region
    A homogeneous medium. Region 0 is the air, and the dielectric solids are numbered from 1.
L and K
    The two integral operators; see `far_integrals`.
tile
    A block of the matrix, between two clusters of neighbouring unknowns.
"""
