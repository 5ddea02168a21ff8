"""A checked, frozen definition."""
