"""From tables to block models."""
