"""The outer search for purchases and the last period."""
