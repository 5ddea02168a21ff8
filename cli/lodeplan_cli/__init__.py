"""The `lodeplan` command."""
