"""Turns a timeline into spans and Tier 1 records, off the job's threads."""

import threading
from collections.abc import Callable

from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import ReadableSpan
from opentelemetry.sdk.util.instrumentation import InstrumentationScope
from opentelemetry.trace import SpanContext, Status, StatusCode, TraceFlags

from tempotrace import udp
from tempotrace.ext import ATTRIBUTE
from tempotrace.job.timeline import Collective, Interval, Step, Timeline
from tempotrace.sketch import MASK64, mix
from tempotrace.spans import Attributes

SCOPE = InstrumentationScope("tempotrace.torch")

_MAX_LISTED_MEMBERS = 64


class Reporter:
    def __init__(
        self,
        timeline: Timeline,
        rank: int,
        resource: Resource,
        offer: Callable[[ReadableSpan], None],
        hang_after_s: float,
    ) -> None:
        self.timeline = timeline
        self.rank = rank
        self.resource = resource
        self.offer = offer
        self._hang_after_s = hang_after_s
        self._next_stall_report = 0.0
        self._skipped = 0
        self._lock = threading.RLock()
        names = (resource.attributes.get(k, "") for k in ("host.name", "service.name", "tt.rack"))
        node, service, rack = map(str, names)
        self._channel = udp.Tier1Channel(
            timeline.host, node or timeline.host.settings.node, service, rack
        )

    def report(self, monotonic_s: float) -> None:
        """Sends what has ended, and what has stalled."""
        timeline, records = self.timeline, []
        with self._lock:
            for _ in range(len(timeline.ended)):
                interval = timeline.ended.popleft()
                if interval.error is not None:
                    self.force(interval.step)
                elif interval.collective is not None:
                    records.append(self._tier1(interval, interval.collective))
                if interval.kept:
                    self._send(interval)
            if monotonic_s >= self._next_stall_report:
                self._report_stalls(monotonic_s)
            skipped, self._skipped = self._skipped, timeline.skipped_records
        self._channel.send(records, self._skipped - skipped)

    def force(self, step: Step) -> None:
        """Sends the step as far as it has ended, and the rest of it when that ends."""
        with self._lock:
            step.forced = True
            for interval in self.timeline.history.copy():
                if interval.step is step and interval.end_ns:
                    self._send(interval)

    def close(self) -> None:
        self._channel.close()

    def context(self, interval: Interval) -> SpanContext:
        # From the rank and the Lamport time, so that every copy of a span has the same id.
        span_id = mix((self.rank << 40 ^ interval.lamport ^ interval.step.trace_id) & MASK64) or 1
        flags = TraceFlags(TraceFlags.SAMPLED if interval.kept else TraceFlags.DEFAULT)
        return SpanContext(interval.step.trace_id, span_id, False, flags)

    def _report_stalls(self, monotonic_s: float) -> None:
        timeline, since = self.timeline, monotonic_s - self._hang_after_s
        unfinished = [interval for interval in timeline.open.copy() if interval.awaited]
        stalled = {i.step for i in unfinished if i.collective is not None and i.began <= since}
        if timeline.last_event <= since and not timeline.root.end_ns:
            # The rank that the others wait for is in no collective, and must speak up too.
            stalled.add(timeline.root.step)
        for step in stalled:
            self.force(step)
            self._next_stall_report = monotonic_s + min(self._hang_after_s, 5)
        for interval in unfinished:
            if interval.step in stalled:
                self._send(interval)

    def _tier1(self, interval: Interval, op: Collective) -> bytes:
        return udp.tier1(
            *(op.op_type, self.rank, op.comm_id, op.sequence, interval.start_ns, interval.end_ns),
            *(op.size_bytes, len(op.members), interval.step.number, interval.reading.claim),
        )

    def _send(self, interval: Interval) -> None:
        if interval.sent:
            return
        end_ns = interval.end_ns
        interval.sent = end_ns != 0
        # A collective that failed never finished. Left open, it keeps a hang named after a timeout.
        is_open = not end_ns or interval.error is not None
        end_ns = end_ns or max(self.timeline.now(), interval.start_ns)
        parent = interval.parent
        while parent and parent.parent and not (parent.kept and _covers(parent, end_ns)):
            parent = parent.parent
        failed = StatusCode.UNSET if interval.error is None else StatusCode.ERROR
        self.offer(
            ReadableSpan(
                interval.name,
                self.context(interval),
                self.context(parent) if parent else None,
                self.resource,
                self._attributes(interval, is_open),
                status=Status(failed, interval.error),
                start_time=interval.start_ns,
                end_time=end_ns,
                instrumentation_scope=SCOPE,
            )
        )

    def _attributes(self, interval: Interval, is_open: bool) -> Attributes:
        step, op, host = interval.step, interval.collective, self.timeline.host
        plan = step.plan
        rate = plan.communication_rate if op else plan.compute_rate
        attributes: Attributes = {"tt.rank": self.rank, "tt.step": step.number}
        if interval.parent is None:
            rate = max(plan.compute_rate, plan.communication_rate)
        elif op is None:
            attributes["tt.stream"] = 0
        # The tier also tells the gateway not to count a collective twice, beside its record.
        attributes |= {"tt.tier": plan.tier, "tt.sample_rate": 1.0 if step.forced else rate}
        if host.knows_tenant:
            attributes[ATTRIBUTE] = interval.reading.stamp(
                host.tenant, interval.start_ns, interval.lamport, host.own_sketch
            )
        if is_open:
            attributes["tt.open"] = True
        if interval.resolution_ns:
            attributes["tt.resolution_ns"] = interval.resolution_ns
        if op is not None:
            attributes |= {
                "tt.span_type": "collective",
                "tt.collective_id": f"{op.comm_id:016x}:{op.sequence}",
                "tt.op_type": op.op_type,
                "tt.comm_id": f"{op.comm_id:016x}",
                "tt.comm_size": len(op.members),
                "tt.size_bytes": op.size_bytes,
            }
            if is_open or len(op.members) <= _MAX_LISTED_MEMBERS:
                attributes["tt.participants"] = ",".join(map(str, op.members))
            if op.root is not None:
                attributes["tt.root"] = op.root
            if op.peer is not None:
                attributes["tt.peer"] = op.peer
        return attributes


def _covers(phase: Interval, end_ns: int) -> bool:
    return not phase.end_ns or phase.end_ns >= end_ns
