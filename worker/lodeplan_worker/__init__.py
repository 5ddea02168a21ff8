"""Celery tasks that solve runs."""
