"""Physical optics on the polygons that beams and rays light."""
