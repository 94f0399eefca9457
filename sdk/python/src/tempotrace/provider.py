"""Puts the SDK's parts into an OpenTelemetry tracer provider."""

import os
import weakref
from collections.abc import Sequence

from opentelemetry import trace
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import ReadableSpan, TracerProvider
from opentelemetry.sdk.trace.export import SpanExportResult

from tempotrace import host as hosts
from tempotrace.exporter import TempoTraceExporter
from tempotrace.ids import TenantIdGenerator
from tempotrace.processor import TempoTraceProcessor
from tempotrace.propagator import TempoTracePropagator
from tempotrace.sampler import TieredSampler
from tempotrace.settings import Settings

_exporters: "weakref.WeakKeyDictionary[TracerProvider, TempoTraceExporter]" = (
    weakref.WeakKeyDictionary()
)


def configure(service: str | None = None, settings: Settings | None = None) -> TracerProvider:
    """Makes the global tracer provider stamp its spans and send them to the gateway.

    A provider that the program has set keeps its resource, sampler and ids. Calling this again
    changes nothing. Raises ValueError for a wrong setting.
    """
    # Importing this loads the propagators' entry points, and so this package.
    from opentelemetry import propagate
    from opentelemetry.propagators.composite import CompositePropagator

    provider = trace.get_tracer_provider()
    if isinstance(provider, TracerProvider) and provider in _exporters:
        return provider
    host = hosts.use(settings) if settings else hosts.current()
    if not isinstance(provider, TracerProvider):
        named = {"service.name": service} if service else {}
        provider = TracerProvider(
            sampler=None if os.environ.get("OTEL_TRACES_SAMPLER") else TieredSampler(host),
            resource=Resource.create({"host.name": host.settings.node, **named}),
            id_generator=TenantIdGenerator(host),
        )
        trace.set_tracer_provider(provider)
    _exporters[provider] = TempoTraceExporter(host)
    provider.add_span_processor(TempoTraceProcessor(_exporters[provider], host))
    others, ours = propagate.get_global_textmap(), TempoTracePropagator()
    if not ours.fields <= others.fields:
        propagate.set_global_textmap(CompositePropagator([others, ours]))
    return provider


def exporter_of(provider: TracerProvider) -> TempoTraceExporter:
    """The exporter of a provider that `configure` returned."""
    return _exporters[provider]


class StampingExporter(TempoTraceExporter):
    """For `OTEL_TRACES_EXPORTER=tempotrace`.

    OpenTelemetry has no entry point for span processors, so the exporter brings ours.
    """

    def __init__(self) -> None:
        super().__init__()
        provider = trace.get_tracer_provider()
        self._fed_directly = False
        if isinstance(provider, TracerProvider) and provider not in _exporters:
            _exporters[provider] = self
            provider.add_span_processor(TempoTraceProcessor(self))
            self._fed_directly = True

    def export(self, spans: Sequence[ReadableSpan]) -> SpanExportResult:
        # The batching processor that OpenTelemetry puts in front would lose spans uncounted.
        return SpanExportResult.SUCCESS if self._fed_directly else super().export(spans)
