"""Against the real gateway."""

import pytest

from conftest import eventually
from tempotrace import Client, QueryError, TempoTraceExporter, spans
from tempotrace.host import Host


def test_spans_arrive_under_the_tokens_tenant(settings, gateway, tracing, counted):
    host = Host(gateway.of(settings, 1))
    exporter = TempoTraceExporter(host)
    tracer = tracing(host, exporter)
    eventually(lambda: host.knows_tenant)
    kinds = [
        spans.kernel("gemm", grid=[1, 2, 3]),
        spans.collective("c:1", "barrier", rank=0, participants=[0]),
        spans.pipeline(0, 1, "forward"),
        spans.prefill("r", prompt_len=5),
        spans.decode("r", 1),
        spans.scheduler("admit"),
        spans.preemption(),
    ]
    with tracer.start_as_current_span("root"):
        for attributes in kinds:
            tracer.start_span("typed", attributes=attributes).end()
    assert exporter.force_flush()
    query = "SELECT tenant, node, lamport, span_type FROM spans WHERE name = 'typed' ORDER BY 3"
    expected = [[1, "here", at, kind["tt.span_type"]] for at, kind in enumerate(kinds, 2)]
    assert gateway.client(1).sql(query).rows == expected
    assert counted("spans_sent") == 8


def test_results_keep_every_nanosecond(gateway):
    result = gateway.client(1).sql(
        "SELECT t, sum(1) OVER () AS n, 'é' AS s, make_timestamp(1500) AS at, [t] AS l"
        " FROM (VALUES (1700000000000000001), (NULL)) v(t) ORDER BY t"
    )
    table = result.to_arrow()
    assert " ".join(map(str, table.schema.types[:4])) == "int64 int64 string timestamp[us]"
    assert table["l"].to_pylist() == [[1700000000000000001], [None]]
    frame = result.to_pandas()
    assert (frame.t[0], frame.t.isna()[1], frame["at"][0].microsecond) == (
        1700000000000000001,
        True,
        1500,
    )


def test_query_errors_say_why(gateway):
    with pytest.raises(QueryError, match="no_such_column"):
        gateway.client(1).sql("SELECT no_such_column FROM spans")
    with pytest.raises(QueryError, match="401"):
        Client(gateway.url, "wrong").sql("SELECT 1")
    assert gateway.client(1).sql("FROM range(5)", max_rows=2).truncated
