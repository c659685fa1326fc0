"""From any surface to curved cells that suit a wavelength."""
