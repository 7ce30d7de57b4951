"""A grid of cells to typed columns, whichever format it came from."""
