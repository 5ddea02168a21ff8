"""The value of a plan: a plain NumPy reference, and the compiled kernel."""
