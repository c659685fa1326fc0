"""A surface mended into triangles that know their neighbours."""
