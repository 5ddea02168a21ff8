"""The ways to make a plan, each a short list of stages."""
