"""Finding plugins, and building their kinds by name."""
