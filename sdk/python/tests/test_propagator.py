import pytest
from opentelemetry import trace

from conftest import run_python
from tempotrace import TempoTracePropagator, ext, merge_response, sketch
from tempotrace.ext import HEADER_NAME, Claim, Header

PARENT = "00-1af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
W3C = trace.propagation.tracecontext.TraceContextTextMapPropagator()


def header(lamport=41, tenant=1, node="there"):
    return ext.to_text(Header(tenant, 0, Claim(), lamport, sketch.participant(tenant, 0, 0, node)))


def union(*nodes, tenant=1):
    bits = 0
    for node in nodes:
        bits |= int.from_bytes(sketch.participant(tenant, 0, 0, node), "big")
    return bits.to_bytes(32, "big")


def received(host, text):
    carrier = {"traceparent": PARENT, HEADER_NAME: text}
    return W3C.extract(carrier, TempoTracePropagator(host).extract(carrier))


def sent(host, context=None):
    carrier = {}
    TempoTracePropagator(host).inject(carrier, context)
    return ext.parse_chain(carrier[HEADER_NAME])


def test_works_by_name_with_no_other_set_up(settings, stub):
    program = f"""
import threading
from opentelemetry import propagate, trace
from opentelemetry.sdk.trace import TracerProvider
def show(context=None):
    propagate.inject(out := {{}}, context)
    print(out["{HEADER_NAME}"])
show()
show(propagate.extract({{"{HEADER_NAME}": "{header()}"}}))
incoming = propagate.extract({{"traceparent": "{PARENT}", "{HEADER_NAME}": "{header(7)}"}})
with TracerProvider().get_tracer("t").start_as_current_span("serve", incoming):
    show()
assert threading.active_count() == 1
"""
    env = {"OTEL_PROPAGATORS": "tracecontext,tempotrace", "TEMPOTRACE_TENANT": ""}
    fresh, bare, served = map(ext.parse, run_python(settings, "-c", program, **env).split())
    assert (fresh.tenant, fresh.lamport, fresh.sketch) == (0, 1, union("here", tenant=0))
    assert (bare.tenant, bare.lamport, bare.sketch) == (1, 42, union("here", "there"))
    assert (served.tenant, served.lamport, served.sketch) == (1, 8, union("here", "there"))


def test_request_and_response_advance_one_trace_and_no_other(host, tracing):
    tracer = tracing(host)
    with tracer.start_as_current_span("serve", received(host, header())) as span:
        assert ext.parse(span.attributes["tt.ext"])[3:5] == (42, union("here", "there"))
        assert sent(host)[0].lamport == 43
        merge_response({"X-Tempo-Trace-Ext": header(90, node="callee")}, host=host)
        later = ext.parse(tracer.start_span("later").attributes["tt.ext"])
        assert later[3:5] == (91, union("here", "there", "callee"))
    assert ext.parse(tracer.start_span("root").attributes["tt.ext"])[3:5] == (1, union("here"))


@pytest.mark.parametrize(
    ("text", "counter"),
    [
        (header(tenant=2), "headers_foreign"),
        ("é" * 71, "headers_malformed"),
        (",".join([header()] * 7), "headers_malformed"),
        (f"{header()},{header(tenant=2)}", "headers_malformed"),
    ],
)
def test_bad_header_is_ignored_and_counted(host, counted, text, counter):
    [out] = sent(host, received(host, text))
    assert (out.tenant, out.lamport, out.sketch, counted(counter)) == (1, 1, union("here"), 1)


def test_chain_keeps_its_levels(host):
    levels = sketch.of_rank(1, 0, 27)
    text = ",".join(ext.to_text(Header(1, 0, Claim(), 5, level)) for level in levels)
    out = sent(host, received(host, text))
    for theirs, ours, both in zip(levels, sketch.of_node(1, 0, "here", 6), out, strict=True):
        assert both[3:5] == (6, bytes(a | b for a, b in zip(theirs, ours, strict=True)))


def test_lamport_time_stops_at_its_top(host):
    assert sent(host, received(host, header(2**64 - 1)))[0].lamport == 2**64 - 1


def test_forgotten_trace_resumes_from_its_span(host, tracing, monkeypatch):
    monkeypatch.setattr("tempotrace.host._TRACES_PER_GENERATION", 4)
    tracer = tracing(host)
    span = tracer.start_span("old", received(host, header()))
    for _ in range(20):
        tracer.start_span("other")
    assert host.find_clock(span.context.trace_id) is None
    assert sent(host, trace.set_span_in_context(span))[0][3:5] == (43, union("here", "there"))
