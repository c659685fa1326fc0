"""Reading scenes from annotated mesh files, and writing them as GLB.

An annotation is a key of the scene format, such as ``scatterer = "trihedral"``, that is attached to
an object or a material. An object with the key ``scatterer`` is called marked. `readers` runs these
steps:

1. The module of the file's format (`gltf`, `obj`, `ply`, `step`, `stl` or `threemf`) reads the file
   into a tree of `nodes`. Those of glTF carry their custom properties as annotations.
2. `annotation_file` adds the annotations of the .scatter.toml file beside it.
3. `preparation` converts the transforms to metres with z up, and drops what is to be ignored.
4. `builder` turns the tree into a scene. Each marked object becomes a scatterer of its kind
   (`marked_objects`), and the unmarked objects of each group are joined into one mesh.
"""
