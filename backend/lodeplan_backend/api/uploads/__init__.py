"""From uploaded files to checked, stored rows."""
