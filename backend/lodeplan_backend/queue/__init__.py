"""Which runs and studies wait, in what order workers get them, and how a user ends one."""
