"""The search: stages that offer plans to one incumbent. `stages.py` is the place to start."""
