"""A complex, its blocks, its rules and a plan, as plain data. Nothing here opens a file."""
