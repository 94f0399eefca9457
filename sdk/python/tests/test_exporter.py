from dataclasses import replace
from pathlib import Path

import pytest

from conftest import eventually, free_port, run_python
from tempotrace import TempoTraceExporter
from tempotrace.host import Host


@pytest.fixture
def sending(settings, tracing):
    def make(**changes):
        host = Host(replace(settings, **changes))
        exporter = TempoTraceExporter(host)
        tracer = tracing(host, exporter)

        def send(*names, flush=True, **options):
            for name in names:
                tracer.start_span(name, **options).end()
            assert not flush or exporter.force_flush()

        return send

    return make


def spooled(settings):
    return list(Path(settings.spool_dir).glob("*/*"))


@pytest.mark.parametrize("status", [401, 429, 503])
def test_spans_wait_on_disk_for_the_gateway(sending, settings, stub, counted, status):
    stub.status = status
    sending()("a", "b")
    assert (counted("spans_spooled"), len(spooled(settings))) == (2, 1)
    stub.status = 200
    eventually(lambda: not spooled(settings))
    assert (stub.names(), counted("spans_dropped")) == (["a", "b"], 0)


def test_a_request_that_can_never_pass_is_not_kept(sending, settings, stub, counted):
    stub.status = 400
    sending()("a")
    assert (counted("spans_rejected"), spooled(settings)) == (1, [])


def test_a_full_spool_drops_and_counts(sending, settings, counted):
    send = sending(url=f"http://127.0.0.1:{free_port()}", spool_bytes=8192)
    for name in "abcde":
        send(name)
    assert (counted("spans_spooled"), counted("spans_dropped"), len(spooled(settings))) == (2, 3, 2)


def test_a_full_disk_drops_and_counts(sending, settings, stub, counted, monkeypatch):
    def no_space(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", no_space)
    stub.status = 503
    sending()("a")
    assert (counted("spans_dropped"), spooled(settings)) == (1, [])


def test_a_stalled_gateway_costs_spans_but_accounts_for_each(sending, stub, counted):
    stub.answering.clear()
    send = sending(buffer_spans=10, timeout_ms=60_000)
    send(*["a"] * 100, flush=False)
    assert counted("spans_dropped") >= 80
    stub.answering.set()
    send()
    assert len(stub.spans) == counted("spans_sent") == 100 - counted("spans_dropped")


def test_a_span_that_cannot_be_encoded_costs_only_itself(sending, stub, counted):
    sending()("a", "\ud800", "b")
    assert (stub.names(), counted("spans_dropped")) == (["a", "b"], 1)


def test_exit_spools_for_the_next_process_of_that_tenant(sending, settings, stub):
    stub.answering.clear()
    program = "import tempotrace; tempotrace.configure().get_tracer('t').start_span('left').end()"
    run_python(settings, "-c", program, TEMPOTRACE_TIMEOUT_MS="600000")
    [file] = spooled(settings)
    stub.answering.set()
    eventually(lambda: stub.spans)
    stub.spans.clear()
    other = sending(tenant=2)
    other("other")
    other()
    assert file.exists()
    sending()("next")
    eventually(lambda: not file.exists())
    assert stub.names() == ["left", "next", "other"]


def test_a_forked_child_sends_its_own_spans_alone(settings, stub):
    program = """
import multiprocessing, tempotrace
tracer = tempotrace.configure().get_tracer("t")
tracer.start_span("before").end()
child = multiprocessing.get_context("fork").Process(target=lambda: tracer.start_span("child").end())
child.start(); child.join()
tracer.start_span("after").end()
"""
    run_python(settings, "-c", program)
    assert stub.names() == ["after", "before", "child"]
    assert len({span.span_id for span in stub.spans}) == 3


def test_spans_that_a_batching_processor_holds_at_exit_are_sent(settings, stub):
    program = """
from opentelemetry.sdk.trace import TracerProvider, export
provider = TracerProvider()
import tempotrace
provider.add_span_processor(export.BatchSpanProcessor(tempotrace.TempoTraceExporter()))
provider.get_tracer("t").start_span("last").end()
"""
    run_python(settings, "-c", program)
    assert stub.names() == ["last"]


def test_opentelemetry_finds_every_part_by_name(settings, stub):
    program = """
from opentelemetry import trace
from opentelemetry.sdk._configuration import _OTelSDKConfigurator
_OTelSDKConfigurator().configure()
assert "TempoTrace" in trace.get_tracer_provider().sampler.get_description()
trace.get_tracer("t").start_span("auto").end()
"""
    names = "OTEL_TRACES_EXPORTER", "OTEL_TRACES_SAMPLER", "OTEL_PYTHON_ID_GENERATOR"
    run_python(settings, "-c", program, **dict.fromkeys(names, "tempotrace"))
    [span] = stub.spans
    assert ([a.key for a in span.attributes], span.trace_id[0] >> 4) == (["tt.ext"], 1)
