"""What a search starts from: its setup, nested pits, and first plans."""
