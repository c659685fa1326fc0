"""Meshes for the tests, as keyword arguments of the kind "mesh"."""

import numpy as np
import trimesh

import scatterkit as sk


def of(mesh):
    """Return the vertices and faces of a trimesh mesh."""
    return {"vertices": mesh.vertices, "faces": mesh.faces}


def divided(body, times):
    """Return a body with each triangle divided into four, ``times`` times over."""
    vertices, faces = np.asarray(body["vertices"], float), np.asarray(body["faces"])
    for _ in range(times):
        vertices, faces = trimesh.remesh.subdivide(vertices, faces)
    return {"vertices": vertices, "faces": faces}


def corner(leg):
    """Return a triangular trihedral whose legs lie along the axes."""
    vertices = np.vstack([np.zeros(3), leg * np.eye(3)])
    return {"vertices": vertices, "faces": [(0, 1, 2), (0, 2, 3), (0, 3, 1)]}


def bent_corner(leg, roughness):
    """Return a trihedral of 768 faces, no two of them coplanar, so that optics needs rays for it.

    ``roughness`` is the largest displacement of a vertex along an axis, as a fraction of the leg.
    """
    body = divided(corner(leg), 4)
    noise = np.random.default_rng(0).uniform(-1, 1, body["vertices"].shape)
    return body | {"vertices": body["vertices"] + roughness * leg * noise}


def duct(width, depth):
    """Return a box of square section that is open towards +z."""
    box = trimesh.creation.box((width, width, depth))
    return {"vertices": box.vertices, "faces": box.faces[box.face_normals[:, 2] < 0.5]}


def fighter():
    """Return an aircraft of 4,000 faces and 6 m, with wings, two fins and two tanks."""

    def ellipsoid(size, place, times=3):
        return trimesh.creation.icosphere(times).apply_scale(size).apply_translation(place)

    def slab(size, place):
        return trimesh.creation.box(size).apply_translation(place)

    parts = [ellipsoid((3, 0.4, 0.35), (0, 0, 0)), slab((1.3, 4, 0.05), (-0.5, 0, 0.02))]
    for side in (-1, 1):
        parts.append(slab((0.7, 0.04, 0.9), (-2, 0.2 * side, 0.5)))
        parts.append(ellipsoid((0.8, 0.14, 0.14), (-0.4, 1.1 * side, -0.2)))
    return of(trimesh.util.concatenate(parts))


def merged(scene):
    """Return all of a scene's faces as one trimesh mesh, whose area and bounds can be measured."""
    whole = sk.Surface.joined(
        part.scatterer.surface().moved(part.pose) for part in scene.flattened()
    )
    return trimesh.Trimesh(whole.vertices, whole.faces, process=False)
