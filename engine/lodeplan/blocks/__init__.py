"""From files to block models, grids and mining rules."""
