"""Tier 1 records, sent as docs/udp.md says."""

import hmac
import os
import socket
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass

from tempotrace.counters import count
from tempotrace.ext import WIDE_UNBOUNDED, Claim
from tempotrace.host import Host

OPERATIONS = (
    *("other", "all_reduce", "all_gather", "reduce_scatter", "all_to_all"),
    *("barrier", "broadcast", "reduce", "send", "recv"),
)

_HEAD = struct.Struct(">2sBBHHBBQqQq")
_TIER1 = struct.Struct(">BBHiQQqqqiiIBBBx")
_TAG_BYTES = 16
_MAX_DATAGRAM = 1400
_RESOLVE_EVERY_S = 30


def tier1(
    op_type: str,
    rank: int,
    comm_id: int,
    sequence: int,
    start_ns: int,
    end_ns: int,
    size_bytes: int = -1,
    comm_size: int = -1,
    step: int = -1,
    claim: Claim | None = None,
    algorithm: int = 0,
) -> bytes:
    """With no claim, the gateway uses what the node's agent reported."""
    bound, source, quality = WIDE_UNBOUNDED, 255, 255
    if claim is not None:
        source, quality = claim.source, claim.quality
        if claim.uncertainty_ns is not None:
            bound = min(claim.uncertainty_ns, WIDE_UNBOUNDED)
    return _TIER1.pack(
        *(2, OPERATIONS.index(op_type), _TIER1.size, rank, comm_id, sequence),
        *(start_ns, max(start_ns, end_ns), size_bytes, comm_size, step if step < 1 << 31 else -1),
        *(bound, source, quality, algorithm),
    )


@dataclass(frozen=True)
class Sender:
    """What every datagram of one run says of its origin."""

    id: int
    started_ns: int
    dc: int | None
    node: str
    service: str
    rack: str

    def datagram(
        self, tenant: int, token: str | None, sequence: int, sent_ns: int, records: Sequence[bytes]
    ) -> bytes:
        body = b"".join([_name(self.node), _name(self.service), _name(self.rack), *records])
        length = _HEAD.size + len(body) + (_TAG_BYTES if token else 0)
        dc = 255 if self.dc is None else self.dc
        origin = tenant, dc, self.id, self.started_ns
        signed = _HEAD.pack(b"TT", 1, bool(token), length, len(records), *origin, sequence, sent_ns)
        signed += body
        if not token:
            return signed
        key = hmac.digest(token.encode(), b"tempotrace udp 1", "sha256")
        return signed + hmac.digest(key, signed, "sha256")[:_TAG_BYTES]


class Tier1Channel:
    """One thread's socket. Only looking up the gateway's name can block."""

    def __init__(self, host: Host, node: str, service: str, rack: str) -> None:
        self._host = host
        sender_id = int.from_bytes(os.urandom(8), "big")
        self._sender = Sender(sender_id, time.time_ns(), host.settings.dc, node, service, rack)
        empty = self._sender.datagram(0, host.settings.token, 0, 0, ())
        self._per_datagram = (_MAX_DATAGRAM - len(empty)) // _TIER1.size
        self._address = host.settings.udp_address()
        self._socket: socket.socket | None = None
        self._sequence = 0
        self._next_heartbeat = 0.0
        self._next_resolve = 0.0

    def send(self, records: Sequence[bytes], skipped: int = 0) -> None:
        """With no records, sends a heartbeat if one is due. The gateway sees `skipped` as lost."""
        self._sequence += skipped
        for at in range(0, len(records), self._per_datagram):
            self._send(records[at : at + self._per_datagram])
        if time.monotonic() >= self._next_heartbeat:
            self._send(())

    def close(self) -> None:
        if self._socket is not None:
            for _ in range(3):
                self._send(())
            self._socket.close()

    def _send(self, records: Sequence[bytes]) -> None:
        if self._address is None:
            return
        host = self._host
        sequence, self._sequence = self._sequence, self._sequence + len(records)
        self._next_heartbeat = time.monotonic() + 1
        try:
            if not host.knows_tenant:
                raise OSError("the token's tenant is not known yet; set TEMPOTRACE_TENANT")
            token, now_ns = host.settings.token, time.time_ns()
            datagram = self._sender.datagram(host.tenant, token, sequence, now_ns, records)
            self._connected(self._address).send(datagram)
            count("records_sent", len(records))
        except OSError as error:
            count("records_dropped", len(records), error if records else None)

    def _connected(self, address: tuple[str, int]) -> socket.socket:
        if time.monotonic() >= self._next_resolve:
            self._next_resolve = time.monotonic() + _RESOLVE_EVERY_S
            # IPv4 first: `localhost` may give ::1 first, and UDP cannot tell that nobody listens.
            found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)
            family, kind, _, _, target = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            if self._socket is None or self._socket.family != family:
                self._socket = socket.socket(family, kind)
                self._socket.setblocking(False)
            self._socket.connect(target)
        if self._socket is None:
            raise OSError(f"{address[0]} has no address")
        return self._socket


def _name(text: str) -> bytes:
    raw = text.encode(errors="replace")[:255].decode(errors="ignore").encode()
    return bytes([len(raw)]) + raw
