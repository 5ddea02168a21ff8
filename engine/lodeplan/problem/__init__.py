"""Scenarios, groups and flat arrays, ready to search."""
