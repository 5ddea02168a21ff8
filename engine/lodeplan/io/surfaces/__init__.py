"""Surfaces and polygons: their files, and what they do to a mine's blocks."""
