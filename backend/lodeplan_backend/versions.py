"""The versions of a complex."""

from sqlalchemy import select, update
from sqlalchemy.exc import NoResultFound
from sqlalchemy.orm import Session

from lodeplan_backend.schemas.work import ComplexOut, FileOut
from lodeplan_backend.tables import Complex, Version


def numbered(session: Session, complex: Complex, number: int | None) -> Version | None:
    """Default: the latest."""
    wanted = (Version.complex_id == complex.id, Version.number == (number or complex.latest_number))
    return session.scalar(select(Version).where(*wanted))


def next_number(session: Session, base: Version) -> int:
    """Also keeps `base` until the commit, since the new version shares its blobs."""
    raised = (
        update(Complex).where(Complex.id == base.complex_id).values(latest_number=Complex.latest_number + 1)
    )
    number = session.execute(raised.returning(Complex.latest_number)).scalar_one()
    if not session.scalar(select(Version.id).where(Version.id == base.id).with_for_update(read=True)):
        raise NoResultFound
    return number


def show(version: Version) -> ComplexOut:
    complex = version.complex
    return ComplexOut(
        id=complex.id,
        project_id=complex.project_id,
        version=version.number,
        latest_version=complex.latest_number,
        name=version.name,
        periods=version.periods,
        blocks=version.blocks,
        scenarios=version.scenarios,
        files=[FileOut.model_validate(file) for file in version.files],
        warnings=version.warnings,
        created_at=complex.created_at,
        saved_at=version.created_at,
    )
