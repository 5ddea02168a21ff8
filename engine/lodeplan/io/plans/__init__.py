"""Plans as files: those of a result, and schedules from other tools."""
