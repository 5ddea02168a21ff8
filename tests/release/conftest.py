from tests.service.conftest import postgres, service

__all__ = ["postgres", "service"]
