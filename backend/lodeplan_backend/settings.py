"""What the environment can set. Each name takes the prefix LODEPLAN_."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LODEPLAN_", env_ignore_empty=True, frozen=True)

    data: Path = user_data_path("lodeplan", appauthor=False)
    database_url: str | None = Field(None, repr=False)  # None: SQLite, in `data`
    broker_url: str | None = Field(None, repr=False)  # None: another SQLite file there
    allowed_hosts: str = ""  # names with commas between
    max_upload_mb: int = Field(5000, gt=0)
    lease_seconds: float = Field(60, ge=2, le=86400)
    max_attempts: int = Field(3, gt=0)

    @field_validator("data")
    @classmethod
    def _absolute(cls, data: Path) -> Path:
        return data.expanduser().resolve()

    @property
    def scratch(self) -> Path:
        """Holds nothing that is needed after a restart."""
        return self.data / "lodeplan-scratch"
