"""From files to cases and plans, and from plans to files."""
