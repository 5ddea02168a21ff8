"""Stored versions of a complex, set against each other and against a draft."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from lodeplan.editor.corrections import Models
from lodeplan.editor.differences import Difference, differences, merge
from lodeplan.editor.writing import tree_of
from lodeplan.io.text import read_text
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import BlockModel, Version


def text_of(service: Service, version: Version) -> str:
    """Its definition, whatever its encoding was."""
    return read_text(service.inputs.fetch(version.blob, version.definition_name, service.tick))


def model_ids(version: Version) -> dict[str, str]:
    """By file name, of the files that are stored block models."""
    return {file.name: file.block_model_id for file in version.files if file.block_model_id}


def stored_models(session: Session, project_id: str, ids: Mapping[str, str]) -> Models:
    """Those that are still there."""
    found = select(BlockModel).where(BlockModel.project_id == project_id, BlockModel.id.in_(ids.values()))
    reports = {model.id: model.report for model in session.scalars(found)}
    return {name: reports[id] for name, id in ids.items() if id in reports}


def previous(session: Session, version: Version) -> Version | None:
    earlier = select(Version).where(Version.complex_id == version.complex_id, Version.number < version.number)
    return session.scalar(earlier.order_by(Version.number.desc()).limit(1))


def changes(service: Service, old: Version, new: Version) -> list[dict[str, str | None]]:
    """Of the definition, then of the files that both have."""
    found = list(differences(tree_of(text_of(service, old)), tree_of(text_of(service, new))))
    found += [
        Difference((name,), "the earlier file", "another file")
        for name in _new_files(old, new)
        if any(file.name == name for file in old.files)
    ]
    return [each.shown() for each in found]


def merge_draft(
    service: Service,
    base: Version,
    latest: Version,
    text: str,
    ids: Mapping[str, str],
    files: Collection[str],
) -> dict[str, Any]:
    """A draft of `base` as a draft of `latest`. It has stored models by `ids`, and `files` of its own."""
    text, conflicts, notes = merge(text_of(service, base), text, text_of(service, latest))
    chosen = {name: id for name, id in ids.items() if model_ids(base).get(name) != id}
    theirs = model_ids(latest)
    conflicts += [
        Difference((name,), "their file", "your file")
        for name in _new_files(base, latest)
        if name in files or chosen.get(name, theirs.get(name)) != theirs.get(name)
    ]
    dropped = {name: id for name, id in ids.items() if all(file.name != name for file in latest.files)}
    return {
        "version": latest.number,
        "text": text,
        "block_models": {name: id for name, id in (dropped | theirs | chosen).items() if name not in files},
        "changes": changes(service, base, latest),
        "conflicts": [each.shown() for each in conflicts],
        "notes": notes,
    }


def _new_files(old: Version, new: Version) -> Iterator[str]:
    before = {file.name: file.blob.sha256 for file in old.files}
    return (file.name for file in new.files if before.get(file.name) != file.blob.sha256)
