"""The high-frequency methods that many kinds share, and the base classes that offer them."""
