"""Nested pits by revenue factor. Only `study` is loaded by the web process; the rest needs numba."""
