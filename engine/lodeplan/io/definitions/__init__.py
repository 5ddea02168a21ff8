"""From YAML to a checked, frozen complex."""
