"""Trace and span ids."""

import os
import random

from opentelemetry.sdk.trace.id_generator import IdGenerator

from tempotrace.host import Host, current

# Not the module's generator: a job seeds that alike on every rank, and drawing from it would
# change the job's own random numbers.
_random = random.Random()
os.register_at_fork(after_in_child=_random.seed)


def span_id() -> int:
    return _random.getrandbits(64) or 1


class TenantIdGenerator(IdGenerator):
    """Random ids, with the tenant in a trace id's high four bits."""

    def __init__(self, host: Host | None = None) -> None:
        self._host = host or current()

    def generate_span_id(self) -> int:
        return _random.getrandbits(64) or 1

    def generate_trace_id(self) -> int:
        return self._host.tenant << 124 | (_random.getrandbits(124) or 1)

    def is_trace_id_random(self) -> bool:
        return True
