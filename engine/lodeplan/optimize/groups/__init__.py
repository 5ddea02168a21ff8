"""The groups that a policy sends to destinations."""
