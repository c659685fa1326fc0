"""Turning kernels into machine code, quickly and once. All that is assumed of numba is here."""
