"""The steps before serving. Each says plainly why it cannot be taken."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from pathlib import Path

from pydantic import ValidationError
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan_backend import blobs, broker, database, folder
from lodeplan_backend.service import Service
from lodeplan_backend.settings import Settings


def read_settings(data: Path | None) -> Settings:
    try:
        return Settings(data=data) if data else Settings()
    except ValidationError as error:
        messages = {
            f"LODEPLAN_{e['loc'][0]}".upper(): e["msg"].removeprefix("Value error, ") for e in error.errors()
        }
        raise InputError(*(Fault("", message, place=name) for name, message in messages.items())) from None


@contextmanager
def open_database(settings: Settings) -> Iterator[Engine]:
    """As it is, for a command that needs no broker."""
    if not settings.database_url:
        folder.make(settings)
    engine = database.connect(settings)
    try:
        with _naming_the_database(engine):
            yield engine
    finally:
        engine.dispose()


@contextmanager
def open_service(
    settings: Settings, prepare: Callable[[Engine], object], when_alone: Callable[[Service], None]
) -> Iterator[Service]:
    """With its database prepared and its broker answering.

    `when_alone` is called if no other process can have the database, so that all work in it is abandoned.
    """
    with ExitStack() as stack:
        with folder.turn(settings) as alone:
            stack.callback(folder.clear_up, settings)
            stack.enter_context(folder.own_scratch(settings))
            service = stack.enter_context(closing(Service(settings)))
            with _naming_the_database(service.engine):
                prepare(service.engine)
            if alone and not settings.database_url:
                blobs.sweep(service.engine, older_than=timedelta(0))
                when_alone(service)
            broker.reach(service.broker)
        yield service


@contextmanager
def _naming_the_database(engine: Engine) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise LodeplanError(f"the database at {engine.url} cannot be used: {error.orig}") from None
