"""Sends spans to the gateway without ever making the job wait."""

import atexit
import multiprocessing.util
import os
import threading
import time
import weakref
from collections import deque
from collections.abc import Sequence

from google.protobuf.message import DecodeError
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceResponse
from opentelemetry.sdk.trace import ReadableSpan
from opentelemetry.sdk.trace.export import SpanExporter, SpanExportResult

from tempotrace import gateway
from tempotrace.counters import count
from tempotrace.host import Host, current, start_thread
from tempotrace.spool import Spool

_BATCH_SPANS = 512
_MAX_REQUEST_BYTES = 4 << 20
_INTERVAL_S = 0.5
_MAX_PAUSE_S = 8.0
_EXIT_WAIT_MS = 2000
_NEVER_ACCEPTED = (400, 413, 415)


class TempoTraceExporter(SpanExporter):
    """A bounded buffer, then OTLP over HTTP; while that fails, the spool. Each loss is counted."""

    _unanswered: tuple[bytes, int] | None

    def __init__(self, host: Host | None = None) -> None:
        self._host = host or current()
        self._capacity = self._host.settings.buffer_spans
        self._closed = False
        self._out_of_patience = False
        self._reset()
        _exporters.add(self)
        atexit.register(self._leave)
        # A child that multiprocessing forks leaves without running atexit.
        self._close_with_child()
        multiprocessing.util.register_after_fork(self, TempoTraceExporter._close_with_child)
        # Now, since it also sends what an earlier process left in the spool.
        self._rouse()

    def offer(self, span: ReadableSpan) -> None:
        waiting = len(self._buffer)
        if self._closed or waiting >= self._capacity:
            count("spans_dropped", why="the exporter is closed or its buffer is full")
            return
        self._buffer.append(span)
        if self._thread is None or waiting == _BATCH_SPANS:
            self._rouse()

    def export(self, spans: Sequence[ReadableSpan]) -> SpanExportResult:
        for span in spans:
            self.offer(span)
        return SpanExportResult.SUCCESS

    def force_flush(self, timeout_millis: int = 30_000) -> bool:
        """Waits until every span so far is with the gateway, in the spool, or counted as lost."""
        done = threading.Event()
        self._flushes.append(done)
        self._rouse()
        return self._thread is not None and done.wait(timeout_millis / 1000)

    def shutdown(self) -> None:
        """Gives the gateway two seconds, and spools the rest for the next process to send."""
        self._leave()
        self._closed = True
        self._wake.set()
        atexit.unregister(self._leave)

    def _leave(self) -> None:
        """Stays open: at exit, another processor may still hand over its last spans."""
        if self._closed or not (self._buffer or self._thread):
            return
        if not self._out_of_patience and self.force_flush(_EXIT_WAIT_MS):
            return
        self._out_of_patience = True
        unanswered, self._unanswered = self._unanswered, None
        if unanswered:
            self._keep(*unanswered)
        while batch := self._take():
            for request in self._encode(batch):
                self._keep(*request)

    def _reset(self) -> None:
        self._buffer: deque[ReadableSpan] = deque()
        self._flushes: deque[threading.Event] = deque()
        self._spool = Spool(self._host.settings)
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None
        self._unanswered = None
        self._pause_s = 0.0
        self._retry_at = 0.0

    def _close_with_child(self) -> None:
        multiprocessing.util.Finalize(None, self._leave, exitpriority=0)

    def _rouse(self) -> None:
        with self._host.lock:
            if self._thread is None and not self._closed:
                self._thread = start_thread("tempotrace-export", self._run)
        self._wake.set()

    def _run(self) -> None:
        while not self._closed:
            self._wake.wait(_INTERVAL_S)
            self._wake.clear()
            flushes = [self._flushes.popleft() for _ in range(len(self._flushes))]
            try:
                self._drain()
                for done in flushes:
                    done.set()
                # New spans go first, but each round sends at least one old request.
                while self._spool.send_oldest(self._send) and not self._wake.is_set():
                    if self._closed or len(self._buffer) >= _BATCH_SPANS:
                        break
            except Exception as error:
                count("errors", why=repr(error))
        self._thread = None

    def _drain(self) -> None:
        for _ in range(-(-len(self._buffer) // _BATCH_SPANS)):
            for request in self._encode(self._take()):
                self._unanswered = request
                sent = self._send(*request)
                still_ours, self._unanswered = self._unanswered, None
                if not sent and still_ours:
                    self._keep(*request)
        if len(self._buffer) >= _BATCH_SPANS:
            self._wake.set()

    def _take(self) -> list[ReadableSpan]:
        with self._host.lock:
            return [self._buffer.popleft() for _ in range(min(len(self._buffer), _BATCH_SPANS))]

    def _encode(self, spans: list[ReadableSpan]) -> list[tuple[bytes, int]]:
        """Halves a batch that is too large or will not encode, so a bad span costs only itself."""
        if not spans:
            return []
        try:
            body = self._request(spans)
            if len(body) <= _MAX_REQUEST_BYTES or len(spans) == 1:
                return [(body, len(spans))]
        except Exception as error:
            if len(spans) == 1:
                count("spans_dropped", why=f"a span cannot be encoded: {error!r}")
                return []
        half = len(spans) // 2
        return self._encode(spans[:half]) + self._encode(spans[half:])

    def _request(self, spans: list[ReadableSpan]) -> bytes:
        request = encode_spans(spans)
        settings = self._host.settings
        for group in request.resource_spans:
            attributes = group.resource.attributes
            given = {attribute.key for attribute in attributes}
            if "host.name" not in given:
                attributes.add(key="host.name").value.string_value = settings.node
            if "tt.dc" not in given and settings.dc is not None:
                attributes.add(key="tt.dc").value.int_value = settings.dc
        return request.SerializeToString()

    def _send(self, body: bytes, spans: int) -> bool:
        """False if the request should be tried again later."""
        if self._closed or time.monotonic() < self._retry_at:
            return False
        try:
            answer = gateway.call(self._host.settings, "/v1/traces", body, "application/x-protobuf")
        except OSError as error:
            return self._back_off(error, 0)
        if answer.status in _NEVER_ACCEPTED:
            count("spans_rejected", spans, answer.problem())
            return True
        if answer.status != 200:
            return self._back_off(answer.problem(), answer.retry_after_s)
        try:
            partial = ExportTraceServiceResponse.FromString(answer.body).partial_success
        except DecodeError:
            return self._back_off("the answer is not OTLP; is the URL a gateway's?", 0)
        self._pause_s = 0
        count("spans_sent", spans - partial.rejected_spans)
        if partial.rejected_spans:
            count("spans_rejected", partial.rejected_spans, partial.error_message)
        return True

    def _back_off(self, why: object, asked_s: int) -> bool:
        count("requests_failed", why=why)
        self._pause_s = min(max(2 * self._pause_s, _INTERVAL_S), _MAX_PAUSE_S)
        self._retry_at = time.monotonic() + max(self._pause_s, min(asked_s, 60))
        return False

    def _keep(self, body: bytes, spans: int) -> None:
        try:
            self._spool.put(body, spans)
            count("spans_spooled", spans)
        except OSError as error:
            count("spans_dropped", spans, error)


_exporters: "weakref.WeakSet[TempoTraceExporter]" = weakref.WeakSet()


def _after_fork() -> None:
    # What was buffered is the parent's to send.
    for exporter in _exporters:
        exporter._reset()


os.register_at_fork(after_in_child=_after_fork)
