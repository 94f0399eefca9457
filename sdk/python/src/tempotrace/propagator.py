"""Carries x-tempo-trace-ext in HTTP headers and gRPC metadata."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from opentelemetry import context as contexts
from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.propagators import textmap
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from tempotrace import ext
from tempotrace.counters import count
from tempotrace.host import Host, current
from tempotrace.sketch import SketchClock

_RECEIVED = contexts.create_key("tempotrace-clock")
_W3C = TraceContextTextMapPropagator()


class TempoTracePropagator(textmap.TextMapPropagator):
    """Needs no other part of the SDK, starts no thread and calls no gateway."""

    def __init__(self, host: Host | None = None) -> None:
        self._host = host

    def extract(
        self,
        carrier: textmap.CarrierT,
        context: Context | None = None,
        getter: textmap.Getter[Any] = textmap.default_getter,
    ) -> Context:
        context = Context() if context is None else context
        lines = getter.get(carrier, ext.HEADER_NAME)
        host = self._host or _host_or_none()
        if not lines or host is None or not (chain := _read(host, lines)):
            return context
        # Kept by trace as well: `start_as_current_span(context=...)` drops the context's other
        # values. The traceparent is read here so that the order of the propagators is free.
        trace_id = _trace_id(_W3C.extract(carrier, context, getter))
        return contexts.set_value(_RECEIVED, (trace_id, _merge(host, trace_id, chain)), context)

    def inject(
        self,
        carrier: textmap.CarrierT,
        context: Context | None = None,
        setter: textmap.Setter[Any] = textmap.default_setter,
    ) -> None:
        host = self._host or _host_or_none()
        if host is None or (host.belongs_to_tenant and not host.knows_tenant):
            return
        now_ns = time.time_ns()
        reading = host.reading(now_ns)
        # Always 53 bytes: a proxy takes the wide form to come from another data centre.
        reading = reading._replace(encoder=ext.Encoder(reading.claim, wide=False))
        with host.lock:
            clock = clock_of(host, context)
            text = reading.stamp(clock.tenant, now_ns, clock.tick(), clock.levels)
        setter.set(carrier, ext.HEADER_NAME, text)

    @property
    def fields(self) -> set[str]:
        return {ext.HEADER_NAME}


def merge_response(
    headers: Mapping[str, str], context: Context | None = None, host: Host | None = None
) -> None:
    """Takes a response's header into the current trace, so that later spans follow the callee's."""
    host = host or current()
    lines = [value for name, value in headers.items() if name.lower() == ext.HEADER_NAME]
    if lines and (chain := _read(host, lines)):
        with host.lock:
            clock_of(host, context)
            _merge(host, _trace_id(context), chain)


def clock_of(host: Host, context: Context | None) -> SketchClock:
    """The clock of the context's trace, started if there is none. Hold the host's lock."""
    trace_id = _trace_id(context)
    clock = host.find_clock(trace_id)
    if clock is not None:
        return clock
    received: Any = contexts.get_value(_RECEIVED, context)
    stamp = (getattr(trace.get_current_span(context), "attributes", None) or {}).get(ext.ATTRIBUTE)
    if isinstance(stamp, str):
        # The trace was idle for so long that its clock was forgotten.
        clock = host.clock_after(_read(host, [stamp]))
    elif received and received[0] in (0, trace_id):
        clock = received[1]
    else:
        clock = host.clock_after(())
    return host.keep_clock(trace_id, clock) if trace_id else clock


def _merge(host: Host, trace_id: int, chain: list[ext.Header]) -> SketchClock:
    with host.lock:
        clock = host.find_clock(trace_id)
        if clock is not None and clock.tenant == chain[0].tenant:
            clock.merge(chain)
            return clock
        if clock is not None:
            count("headers_foreign", why="a header names another tenant than its trace's")
            return clock
        clock = host.clock_after(chain)
        return host.keep_clock(trace_id, clock) if trace_id else clock


def _read(host: Host, lines: Iterable[object]) -> list[ext.Header]:
    texts = (line.decode("latin-1") if isinstance(line, bytes) else str(line) for line in lines)
    try:
        chain = ext.parse_chain(",".join(texts))
    except ext.MalformedHeaderError as error:
        count("headers_malformed", why=error)
        return []
    if host.belongs_to_tenant and chain[0].tenant != host.tenant:
        count("headers_foreign", why=f"a header names tenant {chain[0].tenant}, not {host.tenant}")
        return []
    return chain


def _trace_id(context: Context | None) -> int:
    return trace.get_current_span(context).get_span_context().trace_id


def _host_or_none() -> Host | None:
    # A wrong setting must not fail the request that is being served.
    try:
        return current()
    except ValueError as error:
        count("errors", why=error)
        return None
