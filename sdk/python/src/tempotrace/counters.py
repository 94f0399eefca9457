"""What this process sent, and what it lost and why."""

import logging
import os
import threading
import time
from collections import Counter

log = logging.getLogger("tempotrace")

_lock = threading.RLock()
_counts: Counter[str] = Counter()
_warned_at: dict[str, float] = {}


def counts() -> Counter[str]:
    """A copy of the counters that docs/sdk-python.md lists. One that never rose reads as 0."""
    with _lock:
        return _counts.copy()


def count(name: str, amount: int = 1, why: object = None) -> None:
    """Adds to a counter. A reason is logged, at most once a minute for each counter."""
    now = time.monotonic()
    with _lock:
        _counts[name] += amount
        if why is None or now - _warned_at.get(name, now - 60) < 60:
            return
        _warned_at[name] = now
    log.warning("tempotrace: %s (%d so far): %s", name, _counts[name], why)


def _after_fork() -> None:
    global _lock
    _lock = threading.RLock()
    _counts.clear()


os.register_at_fork(after_in_child=_after_fork)
