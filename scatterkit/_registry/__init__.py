"""The plugin registry, which finds the installed plugins and builds what they offer by name."""
