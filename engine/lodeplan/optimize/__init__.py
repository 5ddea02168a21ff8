"""First plan, annealing and the downstream optimizers."""
