"""What every stage of reading shares: options, notes, limits and the grid of cells."""
