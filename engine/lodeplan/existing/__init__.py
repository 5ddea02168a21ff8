"""Plans that were made before, by Lodeplan or by another tool."""
