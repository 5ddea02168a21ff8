"""A result, and its tables, figures and files."""
