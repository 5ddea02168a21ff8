"""Why a sound request is not met. The message is for the user, and the API gives each kind its status."""


class Refused(Exception):
    pass


class Forbidden(Refused):
    pass


class NotFound(Refused):
    pass


class Conflict(Refused):
    """Not in the state that things are in now."""


class TooMany(Refused):
    def __init__(self, message: str, retry_seconds: int) -> None:
        super().__init__(message)
        self.retry_seconds = retry_seconds
