"""Scene files: choosing a reader, the TOML format, the keys of a part, and sweep tables."""
