"""Making and changing definitions, for those who do not write YAML."""
