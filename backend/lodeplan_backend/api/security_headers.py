"""The headers of every answer, which hold a browser to this server's own scripts and data."""

import base64
import hashlib
import re

from lodeplan_backend.api.pages import plotly_folder


def security_headers() -> dict[str, str]:
    directives = [
        "default-src 'none'",
        "script-src 'self'",
        "connect-src 'self'",
        f"style-src 'self' {_plotly_styles()}",
        "style-src-attr 'unsafe-inline'",  # Plotly sets bold and small text so
        "img-src 'self' data: blob:",  # a chart becomes a PNG by way of these
        "form-action 'self'",
        "base-uri 'none'",
        "frame-ancestors 'none'",
    ]
    return {
        "Content-Security-Policy": "; ".join(directives),
        "Cross-Origin-Resource-Policy": "same-origin",
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "DENY",
    }


def _plotly_styles() -> str:
    """Plotly adds an empty style element, which it then fills by script, and one that it carries whole."""
    script = (plotly_folder() / "plotly.min.js").read_bytes()
    sheets = [b"", *re.findall(rb"textContent='(\.maplibregl-[^']*)'", script)]
    hashes = (base64.b64encode(hashlib.sha256(sheet).digest()).decode() for sheet in sheets)
    return " ".join(f"'sha256-{hash}'" for hash in hashes)
