"""Writers that give vertices and faces as the bytes of each mesh format, without scatterkit."""

import io
import struct
import zipfile

import numpy as np

CORE_NAMESPACE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"


def ascii_stl(vertices, faces, name="a"):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join("  vertex {!r} {!r} {!r}\n".format(*vertex) for vertex in corners)
        + " endloop\nendfacet\n"
        for corners in np.asarray(vertices, float)[faces].tolist()
    )
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n".encode()


def binary_stl(vertices, faces):
    """Return a binary STL file whose header starts with "solid", as that of a text file does."""
    facets = (struct.pack("<12fH", 0, 0, 0, *c.ravel(), 0) for c in np.asarray(vertices)[faces])
    return b"solid of a binary file".ljust(80) + struct.pack("<I", len(faces)) + b"".join(facets)


def ply(vertices, faces, form="ascii", end="\n", element="face"):
    """Return a PLY file in the format ``form``, with ``end`` at the end of each line of text."""
    head = ["ply", f"format {form} 1.0", f"element vertex {len(vertices)}"]
    head += [f"property double {axis}" for axis in "xyz"]
    head += [f"element {element} {len(faces)}", "property list uchar int vertex_indices"]
    rows = [("3d", row) for row in np.asarray(vertices, float).tolist()]
    rows += [(f"B{len(face)}i", [len(face), *map(int, face)]) for face in faces]
    order = ">" if "big" in form else "<"
    body = (
        (" ".join(map(repr, row)) + end).encode()
        if form == "ascii"
        else struct.pack(order + layout, *row)
        for layout, row in rows
    )
    return end.join([*head, "end_header", ""]).encode() + b"".join(body)


def obj(vertices, faces):
    lines = ["v {!r} {!r} {!r}".format(*vertex) for vertex in np.asarray(vertices, float).tolist()]
    return "\n".join(lines + ["f " + " ".join(str(i + 1) for i in face) for face in faces]).encode()


def mesh_xml(vertices, faces):
    """Return the <mesh> element of a 3MF object."""
    points = (
        '<vertex x="{!r}" y="{!r}" z="{!r}"/>'.format(*v)
        for v in np.asarray(vertices, float).tolist()
    )
    triangles = ('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*face) for face in faces)
    body = f"<vertices>{''.join(points)}</vertices><triangles>{''.join(triangles)}</triangles>"
    return f"<mesh>{body}</mesh>"


def package(resources, build='<item objectid="1"/>', attributes='unit="meter"'):
    """Return a 3MF file, given the XML of its model's resources, build items and attributes."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        body = f"<resources>{resources}</resources><build>{build}</build>"
        archive.writestr(
            "3D/3dmodel.model", f'<model xmlns="{CORE_NAMESPACE}" {attributes}>{body}</model>'
        )
    return data.getvalue()


def threemf(vertices, faces):
    return package(f'<object id="1">{mesh_xml(vertices, faces)}</object>')


WRITERS = {
    "ascii.stl": ascii_stl,
    "binary.stl": binary_stl,
    "ascii.ply": ply,
    "little.ply": lambda *body: ply(*body, "binary_little_endian", "\r\n"),
    "big.ply": lambda *body: ply(*body, "binary_big_endian"),
    "a.3mf": threemf,
    "a.obj": obj,
}
