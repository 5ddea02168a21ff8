"""A definition's formulas as machine code, which the search calls."""
