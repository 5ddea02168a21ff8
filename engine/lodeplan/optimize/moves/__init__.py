"""The moves of the annealing, a file for each, and what they share. `loop.py` lists them."""
