"""What the preview of assumed uncertainty gives."""

from typing import Any

from pydantic import BaseModel, Field


class PreviewOut(BaseModel):
    attribute: str
    attributes: list[str] = Field(description="Those whose spread is assumed")
    elevation: float
    elevations: list[float] = Field(description="Of all benches")
    figure: dict[str, Any] = Field(description="A Plotly figure")
    warnings: list[str]
