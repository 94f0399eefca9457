"""Reads the clock agent's bound file, which docs/agent.md describes."""

import os
import struct

from tempotrace.ext import Claim, Quality, Source

USUAL_TAI_NS = 37 * 10**9

_PAGE = struct.Struct("<4sIQqqqqqiBBBx")
_EARLY_NS = 100_000_000
_LOCKED_CPU_BOUND_NS = 6_800
_UNKNOWN = Claim(), USUAL_TAI_NS


def read(path: str, monotonic_ns: int, utc_ns: int, hold_ns: int = 0) -> tuple[Claim, int]:
    """The claim that holds from now for `hold_ns`, and TAI minus UTC in nanoseconds.

    The offset is the one that the agent checked. CLOCK_TAI is no use: it equals UTC until a daemon
    sets it.
    """
    page = _steady_page(path)
    if len(page) != _PAGE.size:
        return _UNKNOWN
    magic, version, _, written, expires, written_utc, bound, drift, tai, quality, state, ptp = (
        _PAGE.unpack(page)
    )
    ages = monotonic_ns - written, utc_ns - written_utc
    fresh = min(ages) >= -_EARLY_NS and max(ages) + hold_ns <= expires - written
    if magic != b"TTCB" or version != 1 or not fresh or quality > 2 or state > 4:
        return _UNKNOWN
    tai_ns = USUAL_TAI_NS if tai < 0 else tai * 10**9
    if bound < 0:
        return Claim(), tai_ns
    bound += -(-max(drift, 0) * max(ages[0] + hold_ns, 0) // 10**9)
    bound = max(bound, _LOCKED_CPU_BOUND_NS) if ptp else bound
    return Claim(Source.CPU, Quality(quality), bound), tai_ns


def _steady_page(path: str) -> bytes:
    # Read, not mapped: a mapped file that someone truncates would kill the job with SIGBUS.
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            for _ in range(20):
                page = os.pread(descriptor, _PAGE.size, 0)
                if page == os.pread(descriptor, _PAGE.size, 0) and page[8:9] and not page[8] & 1:
                    return page
        finally:
            os.close(descriptor)
    except OSError:
        pass
    return b""
