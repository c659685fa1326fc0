"""Physical optics (PO) on patches, which are the flat, convex polygons that traced beams light.

The tracer of plates (`..beams`) and that of meshes (`..rays`) each fill a table of patches, which
`table` describes. The kernels here integrate the PO currents over each patch in closed form, and
add up the far field. `radiation` chooses among them.
"""
