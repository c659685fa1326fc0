"""Scenes from annotated mesh files: each format gives a tree of nodes, which one builder reads."""
