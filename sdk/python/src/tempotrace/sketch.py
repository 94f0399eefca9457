"""The sketch clock: a Lamport time and a Bloom filter of a trace's participants."""

from collections.abc import Sequence
from functools import lru_cache

from tempotrace.ext import MAX_CHAIN, Header

MASK64 = (1 << 64) - 1
_FULL = b"\xff" * 32


def mix(value: int) -> int:
    """SplitMix64's output mix."""
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK64
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK64
    return value ^ value >> 31


def hash64(data: bytes) -> int:
    """FNV-1a, then the mix."""
    value = 0xCBF29CE484222325
    for byte in data:
        value = (value ^ byte) * 0x100000001B3 & MASK64
    return mix(value)


@lru_cache(maxsize=256)
def participant(tenant: int, dc: int, level: int, name: str) -> bytes:
    """The sketch of one participant. Level 0 is the plain sketch."""
    positions = hash64(bytes((tenant, dc, level)) + name.encode()).to_bytes(8, "little")
    return sum({1 << bit for bit in positions[: 6 if level else 5]}).to_bytes(32, "little")


def of_node(tenant: int, dc: int, node: str, levels: int = 1) -> tuple[bytes, ...]:
    """Having no rank, a service signs every level of a chain with its node's name."""
    if levels == 1:
        return (participant(tenant, dc, 0, node),)
    return tuple(participant(tenant, dc, level + 1, node) for level in range(levels))


def of_rank(tenant: int, dc: int, rank: int) -> tuple[bytes, ...]:
    """A rank's chain: its name at each level is one of its digits in base 4."""
    digits = [rank >> 2 * level & 3 for level in range(MAX_CHAIN - 1)] + [rank >> 10]
    return tuple(participant(tenant, dc, at + 1, str(digit)) for at, digit in enumerate(digits))


class SketchClock:
    """This process's logical time in one trace. `Host.lock` guards it."""

    __slots__ = ("lamport", "levels", "tenant")

    def __init__(self, tenant: int, own: tuple[bytes, ...]) -> None:
        self.tenant = tenant
        self.lamport = 0
        self.levels = own

    def tick(self) -> int:
        """A local event. The counter stops at its top, since wrapping would reverse an order."""
        if self.lamport < MASK64:
            self.lamport += 1
        return self.lamport

    def merge(self, chain: Sequence[Header]) -> None:
        """Takes in a message's time. Chains of unlike length saturate, and so decide nothing."""
        self.lamport = max(self.lamport, *(header.lamport for header in chain))
        if len(chain) != len(self.levels):
            self.levels = (_FULL,) * len(self.levels)
        else:
            pairs = zip(self.levels, chain, strict=True)
            self.levels = tuple(_union(own, header.sketch) for own, header in pairs)


def _union(a: bytes, b: bytes) -> bytes:
    return (int.from_bytes(a, "little") | int.from_bytes(b, "little")).to_bytes(32, "little")
