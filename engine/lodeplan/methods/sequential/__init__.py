"""The conventional chain: block values, ultimate pit, shells, pushbacks, benches, and then cut-offs."""
