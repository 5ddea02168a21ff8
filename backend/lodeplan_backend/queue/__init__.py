"""Which runs and studies wait, how workers hear of them, and how a user ends one."""
