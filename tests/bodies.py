"""Meshes for the tests, as keyword arguments of the kind "mesh"."""

import numpy as np
import trimesh


def of(mesh):
    return {"vertices": mesh.vertices, "faces": mesh.faces}


def divided(body, times):
    vertices, faces = np.asarray(body["vertices"], float), np.asarray(body["faces"])
    for _ in range(times):
        vertices, faces = trimesh.remesh.subdivide(vertices, faces)
    return {"vertices": vertices, "faces": faces}


def corner(leg):
    vertices = np.vstack([np.zeros(3), leg * np.eye(3)])
    return {"vertices": vertices, "faces": [(0, 1, 2), (0, 2, 3), (0, 3, 1)]}


def bent_corner(leg, roughness):
    """A trihedral of 768 faces of which no two are quite in one plane, so that it needs rays."""
    body = divided(corner(leg), 4)
    noise = np.random.default_rng(0).uniform(-1, 1, body["vertices"].shape)
    return body | {"vertices": body["vertices"] + roughness * leg * noise}
