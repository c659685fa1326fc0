"""The fringe currents of sharp, conducting edges."""
