"""The linear relaxation: a ceiling on the objective, and a fractional schedule."""
