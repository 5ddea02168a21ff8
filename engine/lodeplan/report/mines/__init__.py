"""Each mine's blocks, handed back: as pictures, as surfaces and solids, and in the user's own rows."""
