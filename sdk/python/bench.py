"""What a span costs over plain OpenTelemetry: python sdk/python/bench.py"""

import os
import statistics
import struct
import tempfile
import time
from pathlib import Path

from opentelemetry import trace
from opentelemetry.sdk.trace import SpanProcessor, TracerProvider

from tempotrace import Settings, TempoTraceProcessor, TenantIdGenerator, TieredSampler, ext
from tempotrace.host import Host

ROUNDS, SPANS = 300, 500


class UnpolledHost(Host):
    def follow(self) -> None:
        """No gateway takes part."""


def publish_bound(path: Path) -> None:
    now = time.monotonic_ns()
    fields = now, now + 5 * 10**9, time.time_ns(), 10_000, 1000, 37, 0, 0, 1
    path.write_bytes(struct.pack("<4sIQqqqqqiBBBx", b"TTCB", 1, 2, *fields))


def cpu_ns_per_span(tracer: trace.Tracer, as_child: bool) -> float:
    parent = trace.set_span_in_context(tracer.start_span("parent")) if as_child else None
    start = time.thread_time_ns()
    for _ in range(SPANS):
        tracer.start_span("span", parent).end()
    return (time.thread_time_ns() - start) / SPANS


def main(bound_file: Path) -> None:
    host = UnpolledHost(Settings(tenant=1, bound_file=str(bound_file)))
    plain = TracerProvider()
    plain.add_span_processor(SpanProcessor())
    stamped = TracerProvider()
    stamped.add_span_processor(TempoTraceProcessor(host=host))
    whole = TracerProvider(TieredSampler(host), id_generator=TenantIdGenerator(host))
    whole.add_span_processor(TempoTraceProcessor(host=host))
    providers = {"plain": plain, "processor": stamped, "processor, sampler, ids": whole}
    tracers = {name: provider.get_tracer("bench") for name, provider in providers.items()}
    for as_child in False, True:
        times = {name: [] for name in tracers}
        for turn in range(ROUNDS):
            publish_bound(bound_file)
            for name in list(tracers)[:: 1 if turn % 2 else -1]:
                times[name].append(cpu_ns_per_span(tracers[name], as_child))
        for name, own in times.items():
            added = [ours - theirs for ours, theirs in zip(own, times["plain"], strict=True)]
            print(
                f"{'child' if as_child else 'root':6}{name:25}{statistics.median(own):7.0f} ns,"
                f" added: median {statistics.median(added):5.0f},"
                f" mean {statistics.mean(added):5.0f}"
            )
    last = ext.parse(tracers["processor"].start_span("last").attributes["tt.ext"])
    assert last.claim.uncertainty_ns is not None, "the bound file was not read"
    print(f"load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "clock"))
