"""Physical optics (PO) on patches, which are the flat, convex polygons that traced beams light.

Both tracers fill a table of patches. The kernels here integrate the PO currents over each patch in
closed form, and add up the far field. `radiation` chooses among them.
"""
