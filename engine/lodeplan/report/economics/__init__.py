"""The tables of a study: production, cash flow, indicators, inventory and purchases, and their basis."""
