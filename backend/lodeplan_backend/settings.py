"""What the environment can set. Each name takes the prefix LODEPLAN_."""

import ipaddress
import re
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

HOST = r"([^/:@]*|\[[\w:]+\])"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LODEPLAN_", env_ignore_empty=True, frozen=True)

    data: Path = user_data_path("lodeplan", appauthor=False)
    database_url: str | None = Field(default=None, repr=False)  # None: SQLite, in `data`
    broker_url: str | None = Field(default=None, repr=False)  # None: another SQLite file there
    allowed_hosts: str = ""  # names with commas between
    require_sign_in: bool = False  # on loopback too
    trusted_proxies: str = "127.0.0.1,::1"  # whose X-Forwarded-For and X-Forwarded-Proto are believed
    max_upload_mb: int = Field(default=5000, gt=0)
    max_run_seconds: int = Field(default=7 * 86400, gt=0)
    max_queued_runs: int = Field(default=500, gt=0)
    lease_seconds: float = Field(default=60, ge=2, le=86400)
    max_attempts: int = Field(default=3, gt=0)
    checkpoint_seconds: float = Field(default=60, gt=0)
    max_run_memory_mb: int | None = Field(default=None, gt=0)  # resident, of one run's solver
    precompile: bool = True  # when a worker starts
    log_format: Literal["auto", "json", "text"] = "auto"  # auto: text on a terminal

    @field_validator("data")
    @classmethod
    def _absolute(cls, data: Path) -> Path:
        return data.expanduser().resolve()

    @field_validator("database_url")
    @classmethod
    def _database(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(rf"postgres(ql(\+psycopg)?)?://([^/]*@)?{HOST}(:\d+)?(/[^@]*)?", url):
            raise ValueError("write postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
        return url

    @field_validator("broker_url")
    @classmethod
    def _broker(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(rf"rediss?://([^/?#]*@)?{HOST}(:\d+)?(/\d*)?(\?.*)?", url):
            raise ValueError("write redis://:PASSWORD@HOST:PORT/NUMBER")
        for check in re.findall(r"[?&]ssl_cert_reqs=([^&]*)", url or ""):
            if not re.fullmatch("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)", check):
                raise ValueError("write ssl_cert_reqs=required, or none to trust any server")
        return url

    @field_validator("trusted_proxies")
    @classmethod
    def _networks(cls, text: str) -> str:
        for network in text.split(","):
            ipaddress.ip_network(network.strip())
        return text

    @property
    def sqlite_file(self) -> Path:
        return self.data / "lodeplan.db"

    @property
    def scratch(self) -> Path:
        """Holds nothing that is needed after a restart."""
        return self.data / "lodeplan-scratch"
