"""Meshing for the method of moments: from any surface to curved cells that suit a wavelength.

The steps are to join sheets to what they touch (`junctions`), find the planes of symmetry and keep
one side of each (`mirrors`), remesh each connected body (`remesh`), and add narrow cells where the
current is singular (`grading`).

Where lengths are "in cells", the mesh has been scaled so that the wanted side of a cell is 1. The
*sag* is the distance allowed between the surface and the flat triangle through a cell's corners.

A *mirror* is a plane of symmetry. The mesh is turned so that its m mirrors are "the first m
coordinate planes": x = 0, then y = 0, then z = 0. An edge is a *rim* if it has one face, and a
*junction* if it has more than two. A *patch* is a smooth part of the surface, bounded by the edges
that `features` finds.
"""
