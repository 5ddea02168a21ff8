"""The database, and the files that it holds."""
