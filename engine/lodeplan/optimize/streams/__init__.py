"""Optimizers of the streams."""
