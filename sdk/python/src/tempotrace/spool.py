"""Requests that wait on disk for the gateway. The processes of a host share them."""

import contextlib
import fcntl
import hashlib
import os
import re
import time
import uuid
from collections import deque
from collections.abc import Callable
from pathlib import Path

from tempotrace.settings import Settings

_NAME = re.compile(r"\d{20}-[0-9a-f]{32}-(\d+)\.otlp")
_SCAN_EVERY_S = 5
_BLOCK_BYTES = 4096


class Spool:
    """One file for each request, named by its time and its number of spans."""

    def __init__(self, settings: Settings) -> None:
        # A folder for each destination and caller, so that nobody sends another tenant's spans.
        owner = f"{settings.url}\n{settings.tenant}\n{settings.token}".encode()
        root = Path(os.path.expanduser(settings.spool_dir))
        self._folder = root / hashlib.sha256(owner).hexdigest()[:16]
        self._limit = settings.spool_bytes
        self._names: deque[str] = deque()
        self._bytes = 0
        self._next_scan = 0.0

    def put(self, body: bytes, spans: int) -> None:
        """Raises OSError if the spool or the disk is full."""
        self._scan()
        if self._bytes + _on_disk(len(body)) > self._limit:
            raise OSError(f"the spool is at its limit of {self._limit} bytes")
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        name = f"{time.time_ns():020}-{uuid.uuid4().hex}-{spans}.otlp"
        partial = self._folder / f"{name}.part"
        try:
            partial.write_bytes(body)
            partial.rename(self._folder / name)
        finally:
            partial.unlink(missing_ok=True)
        self._names.append(name)
        self._bytes += _on_disk(len(body))

    def send_oldest(self, send: Callable[[bytes, int], bool]) -> bool:
        """Deletes the request if `send` is done with it. True if it is worth calling again."""
        self._scan()
        if not self._names:
            return False
        path = self._folder / self._names[0]
        # If it is gone or locked, another process took it.
        with contextlib.suppress(OSError), path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            body = file.read()
            if path.exists() and not send(body, int(path.stem.rpartition("-")[2])):
                return False
            path.unlink()
            self._bytes -= _on_disk(len(body))
        self._names.popleft()
        return True

    def _scan(self) -> None:
        if time.monotonic() < self._next_scan:
            return
        names, size = [], 0
        with contextlib.suppress(OSError), os.scandir(self._folder) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):
                    if _NAME.fullmatch(entry.name):
                        size += _on_disk(entry.stat().st_size)
                        names.append(entry.name)
                    elif entry.name.endswith(".part") and entry.stat().st_mtime < time.time() - 600:
                        os.unlink(entry.path)
        self._names, self._bytes = deque(sorted(names)), size
        self._next_scan = time.monotonic() + _SCAN_EVERY_S + len(names) / 1000


def _on_disk(size: int) -> int:
    return -(-size // _BLOCK_BYTES) * _BLOCK_BYTES
