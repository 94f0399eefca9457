"""TempoTrace for OpenTelemetry. `configure()` sets up a service; `.torch` traces a job."""

from tempotrace.client import Client, QueryError
from tempotrace.counters import counts
from tempotrace.exporter import TempoTraceExporter
from tempotrace.ids import TenantIdGenerator
from tempotrace.processor import TempoTraceProcessor
from tempotrace.propagator import TempoTracePropagator, merge_response
from tempotrace.provider import configure
from tempotrace.sampler import TieredSampler
from tempotrace.settings import Settings

__all__ = [
    "Client",
    "QueryError",
    "Settings",
    "TempoTraceExporter",
    "TempoTraceProcessor",
    "TempoTracePropagator",
    "TenantIdGenerator",
    "TieredSampler",
    "configure",
    "counts",
    "merge_response",
]
