"""Running a service: its start, its log and its backups."""
