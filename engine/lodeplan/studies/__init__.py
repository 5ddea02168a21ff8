"""What a finished plan earns under other conditions."""
