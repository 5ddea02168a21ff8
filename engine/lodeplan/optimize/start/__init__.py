"""First plans, from nested pits."""
