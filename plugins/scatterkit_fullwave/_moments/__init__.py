"""The integral equations on curved cells, and their solution."""
