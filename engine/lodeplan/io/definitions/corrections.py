"""A mine's keys about its block model, given on their own to `inspect`."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lodeplan.base.errors import InputError
from lodeplan.io.definitions import schema
from lodeplan.io.definitions.consistency import check_reading
from lodeplan.io.definitions.document import read_document
from lodeplan.io.definitions.faults import Faults
from lodeplan.io.definitions.shape import check_shape


def parse_corrections(keys: Mapping[str, Any], name: str) -> schema.Corrections:
    """They are checked as a definition's are. Messages call them `name`."""
    if not keys:
        return schema.Corrections()
    faults = Faults(name)
    try:
        top = read_document(json.dumps(keys, ensure_ascii=False, default=_plain), faults)
        checked = check_shape(top, faults, schema.Corrections)
        check_reading(top, None, faults)
        if faults or checked is None:
            raise faults.error()
    except InputError as error:
        raise InputError(*(replace(fault, line=None) for fault in error.faults)) from None
    return checked


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
