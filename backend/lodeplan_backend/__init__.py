"""The REST API and its database."""
