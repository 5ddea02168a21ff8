"""The mining rules."""
