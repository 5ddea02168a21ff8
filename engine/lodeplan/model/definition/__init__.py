"""The parts of a definition that need nothing else: formulas, units, and how files are read."""
