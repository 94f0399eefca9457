"""The tt-ext v3 header, as docs/formats.md lays it out."""

import base64
import binascii
import struct
from enum import IntEnum
from typing import NamedTuple

HEADER_NAME = "x-tempo-trace-ext"
ATTRIBUTE = "tt.ext"
MAX_CHAIN = 6
WIDE_UNBOUNDED = 0xFFFF_FFFF

_VERSION = 3
_NARROW_UNBOUNDED = 0xFFFF
_NARROW = struct.Struct(">BqBBHQ32s")
_URL_SAFE = bytes.maketrans(b"+/", b"-_")


class Source(IntEnum):
    GTE = 0
    SW_GCC = 1
    CPU = 2


class Quality(IntEnum):
    OK = 0
    DEGRADED = 1
    UNKNOWN = 2


class Claim(NamedTuple):
    """What a timestamp says of its own error. The default claims nothing."""

    source: Source = Source.CPU
    quality: Quality = Quality.UNKNOWN
    uncertainty_ns: int | None = None

    @property
    def needs_wide(self) -> bool:
        """Whether the 53-byte form would lose the bound."""
        return (self.uncertainty_ns or 0) > (_NARROW_UNBOUNDED - 1) * 10


class Header(NamedTuple):
    tenant: int
    ptp_ns: int
    claim: Claim
    lamport: int
    sketch: bytes
    wide: bool = False


class MalformedHeaderError(ValueError):
    pass


class Encoder:
    """Writes headers that share a claim. That part is packed once, since every span needs it."""

    __slots__ = ("_claim", "_pack", "_tail")

    def __init__(self, claim: Claim, wide: bool) -> None:
        given = claim.uncertainty_ns
        bound = WIDE_UNBOUNDED if given is None else min(given, WIDE_UNBOUNDED)
        units = min((bound + 9) // 10, _NARROW_UNBOUNDED)
        unbounded = bound == WIDE_UNBOUNDED if wide else units == _NARROW_UNBOUNDED
        quality = Quality.UNKNOWN if unbounded else claim.quality
        self._claim = struct.pack(">BBH", claim.source, quality, units)
        self._tail = bound.to_bytes(4, "big") if wide else b""
        self._pack = struct.Struct(f">Bq4sQ32s{len(self._tail)}s").pack

    def text(self, tenant: int, ptp_ns: int, lamport: int, sketch: bytes) -> str:
        raw = self._pack(tenant << 4 | _VERSION, ptp_ns, self._claim, lamport, sketch, self._tail)
        return binascii.b2a_base64(raw).translate(_URL_SAFE, b"=\n").decode()


def to_text(header: Header) -> str:
    """A bound is only ever rounded up; one that does not fit becomes unbounded and UNKNOWN."""
    encoder = Encoder(header.claim, header.wide)
    return encoder.text(header.tenant, header.ptp_ns, header.lamport, header.sketch)


def parse(text: str) -> Header:
    """Reads base64url, standard base64 (each padded or not) or hex."""
    text = text.strip()
    if len(text) > 114:
        raise MalformedHeaderError(f"a header has at most 114 characters, but this has {len(text)}")
    try:
        # Base64 of a header is at most 76 characters, so the length tells the two apart.
        if len(text) > 80:
            raw = bytes.fromhex(text)
        else:
            raw = base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True)
    except ValueError as error:
        raise MalformedHeaderError("the text is neither base64 nor hex") from error
    return _decode(raw)


def parse_chain(text: str) -> list[Header]:
    """Reads one header, or up to six joined by commas, level 1 first."""
    parts = text.split(",", MAX_CHAIN)
    if len(parts) > MAX_CHAIN:
        raise MalformedHeaderError(f"a chain has at most {MAX_CHAIN} headers")
    chain = [parse(part) for part in parts]
    if any(header.tenant != chain[0].tenant for header in chain):
        raise MalformedHeaderError("the headers of the chain name different tenants")
    return chain


def _decode(raw: bytes) -> Header:
    if len(raw) not in (53, 57):
        raise MalformedHeaderError(f"a header has 53 or 57 bytes, but this has {len(raw)}")
    first, ptp_ns, source, quality, units, lamport, sketch = _NARROW.unpack_from(raw)
    if first & 15 != _VERSION:
        raise MalformedHeaderError(f"byte 0 gives version {first & 15}; only 3 is read")
    if source > 2 or quality > 2:
        raise MalformedHeaderError(f"bytes 9 and 10 are {source} and {quality}, not 0, 1 or 2")
    wide = len(raw) == 57
    bound = int.from_bytes(raw[53:], "big") if wide else units * 10
    if bound == (WIDE_UNBOUNDED if wide else _NARROW_UNBOUNDED * 10):
        claim = Claim(Source(source))
    else:
        claim = Claim(Source(source), Quality(quality), bound)
    return Header(first >> 4, ptp_ns, claim, lamport, sketch, wide)
