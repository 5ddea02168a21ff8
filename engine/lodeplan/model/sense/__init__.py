"""Doubts: warnings of what can be solved, but is unlikely to be what the planner meant."""
