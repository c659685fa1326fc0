"""How a wave travels between an antenna and a part: its paths, the ground, and shadows."""
