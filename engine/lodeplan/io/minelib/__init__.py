"""MineLib's instances."""
