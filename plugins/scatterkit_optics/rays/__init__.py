"""Beams and tubes on a tree of boxes, for any mesh."""
