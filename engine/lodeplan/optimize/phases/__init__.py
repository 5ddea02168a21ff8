"""The search in mines with phases: their design, and how far each has got in each period."""
