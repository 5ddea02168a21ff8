"""What every mapping of a definition's keys has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        """`null` leaves a key out. An unknown key is given the known ones, for its error to suggest."""
        if not isinstance(given, dict):
            return given or {}
        known = [field.alias or name for name, field in cls.model_fields.items()]
        marked = {key: value if key in known else known for key, value in given.items()}
        return {key: value for key, value in marked.items() if value is not None}
