"""Stamps spans with tt.ext."""

from opentelemetry.context import Context
from opentelemetry.sdk.trace import ReadableSpan, Span, SpanProcessor

from tempotrace.counters import count
from tempotrace.exporter import TempoTraceExporter
from tempotrace.ext import ATTRIBUTE
from tempotrace.host import Host, current
from tempotrace.propagator import clock_of
from tempotrace.sketch import SketchClock


class TempoTraceProcessor(SpanProcessor):
    """Stamps each span at its start. Given an exporter, it also hands it each sampled span."""

    def __init__(
        self, exporter: TempoTraceExporter | None = None, host: Host | None = None
    ) -> None:
        self._exporter = exporter
        self._host = host or current()
        self._following = True
        self._host.follow()

    def on_start(self, span: Span, parent_context: Context | None = None) -> None:
        host = self._host
        start_ns = span.start_time or 0
        from_ns, until_ns, _, tai_ns, encoder = reading = host.last_reading
        if not from_ns <= start_ns < until_ns:
            _, _, _, tai_ns, encoder = reading = host.reading(start_ns)
        if not host.knows_tenant:
            count("spans_unstamped")
            return
        trace_id = span.get_span_context().trace_id
        with host.lock:
            clock = host.clocks.get(trace_id)
            if clock is None:
                if span.parent is None:
                    clock = host.keep_clock(trace_id, SketchClock(host.tenant, host.own_sketch))
                else:
                    clock = clock_of(host, parent_context)
            lamport = clock.tick()
            levels = clock.levels
        if len(levels) == 1:
            text = encoder.text(host.tenant, start_ns + tai_ns, lamport, levels[0])
        else:
            text = reading.stamp(host.tenant, start_ns, lamport, levels)
        try:
            # set_attribute would double our cost, and a limit on values' length would cut the text.
            span._attributes._dict[ATTRIBUTE] = text  # type: ignore[union-attr]
        except AttributeError:
            span.set_attribute(ATTRIBUTE, text)

    def on_end(self, span: ReadableSpan) -> None:
        if self._exporter is not None and span.context and span.context.trace_flags.sampled:
            self._exporter.offer(span)

    def force_flush(self, timeout_millis: int = 30_000) -> bool:
        return self._exporter is None or self._exporter.force_flush(timeout_millis)

    def shutdown(self) -> None:
        if self._following:
            self._following = False
            self._host.unfollow()
        if self._exporter is not None:
            self._exporter.shutdown()
