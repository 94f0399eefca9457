"""Settings, from the environment."""

import os
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit


@dataclass(frozen=True)
class Settings:
    url: str = "http://127.0.0.1:4318"
    token: str | None = field(default=None, repr=False)
    tenant: int | None = None
    dc: int | None = None
    node: str = field(default_factory=socket.gethostname)
    bound_file: str = "/run/tempotrace/clock"
    udp: str | None = None
    buffer_spans: int = 16_384
    spool_dir: str = "~/.cache/tempotrace/spool"
    spool_bytes: int = 2 * 10**9
    timeout_ms: int = 5000
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or "@" in parts.netloc:
            raise ValueError("TEMPOTRACE_URL must look like http://host:4318, with no user name")
        if self.token is not None and not re.fullmatch("[!-~]+", self.token):
            raise ValueError("TEMPOTRACE_TOKEN must be printable ASCII without spaces")
        for name, value in (("TENANT", self.tenant), ("DC", self.dc)):
            if value is not None and not 0 <= value <= 15:
                raise ValueError(f"TEMPOTRACE_{name} is {value}, but must be 0 to 15")
        self.udp_address()

    def udp_address(self) -> tuple[str, int] | None:
        """Where Tier 1 records go, if anywhere."""
        if self.udp is None:
            return urlsplit(self.url).hostname or "", 4319
        if self.udp == "off":
            return None
        match = re.fullmatch(r"\[?([^/\]]+)\]?:([0-9]{1,5})", self.udp)
        if match is None or not 0 < int(match[2]) < 65536:
            raise ValueError(f"TEMPOTRACE_UDP is {self.udp!r}, but must be host:port, or off")
        return match[1], int(match[2])

    @staticmethod
    def from_env(env: Mapping[str, str] = os.environ) -> "Settings":
        """Raises ValueError, naming the variable, if one is wrong. An empty one is not set."""

        def text(name: str, otherwise: str | None = None) -> str | None:
            return env.get(name, "").strip() or otherwise

        def number(name: str, otherwise: str | None = None) -> int | None:
            value = text(name, otherwise)
            if value is not None and not re.fullmatch("[0-9]{1,18}", value):
                raise ValueError(f"{name} is {value!r}, but must be a whole number")
            return None if value is None else int(value)

        resource = _pairs(env.get("OTEL_RESOURCE_ATTRIBUTES", ""))
        authorization = _pairs(env.get("OTEL_EXPORTER_OTLP_HEADERS", "")).get("authorization", "")
        bearer = authorization[7:] if authorization.lower().startswith("bearer ") else None
        given: dict[str, object] = {
            "url": text("TEMPOTRACE_URL", text("OTEL_EXPORTER_OTLP_ENDPOINT")),
            "token": text("TEMPOTRACE_TOKEN", bearer),
            "tenant": number("TEMPOTRACE_TENANT", resource.get("tt.tenant")),
            "dc": number("TEMPOTRACE_DC", resource.get("tt.dc")),
            "node": text("TEMPOTRACE_NODE", resource.get("host.name")),
            "bound_file": text("TEMPOTRACE_BOUND_FILE"),
            "udp": text("TEMPOTRACE_UDP"),
            "buffer_spans": number("TEMPOTRACE_BUFFER_SPANS"),
            "spool_dir": text("TEMPOTRACE_SPOOL_DIR"),
            "spool_bytes": number("TEMPOTRACE_SPOOL_BYTES"),
            "timeout_ms": number("TEMPOTRACE_TIMEOUT_MS") or None,
            "ca_file": text("OTEL_EXPORTER_OTLP_CERTIFICATE"),
            "cert_file": text("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE"),
            "key_file": text("OTEL_EXPORTER_OTLP_CLIENT_KEY"),
        }
        return Settings(**{k: v for k, v in given.items() if v is not None})  # type: ignore[arg-type]


def _pairs(text: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in text.split(","))
    return {key.strip().lower(): unquote(value.strip()) for key, _, value in pairs if value}
