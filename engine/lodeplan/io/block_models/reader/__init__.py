"""From the tables of a block model to its blocks. `assembly.py` has the steps in order."""
