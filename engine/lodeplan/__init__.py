"""Plan mining complexes under geological uncertainty."""
