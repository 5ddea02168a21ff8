"""From tables to block models. `blocks.py` has the steps in order."""
