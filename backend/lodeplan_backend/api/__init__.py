"""The web process: REST routes, their schemas and middleware, and the pages."""
