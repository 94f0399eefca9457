"""Real gloo jobs against the real gateway."""

import json
from dataclasses import replace
from pathlib import Path
from statistics import median

import pytest

from conftest import ROOT, eventually, free_port, run_python

pytestmark = pytest.mark.torch

EXAMPLE = ROOT / "examples/pytorch/train.py"


def test_slow_rank_is_named_and_skews_are_recovered(settings, gateway):
    skews_ms = [0, 3, -2, 5]
    faults = ["--slow-rank=2", "--skew-ms=0,3,-2,5", "--service=slow", "--steps=200"]
    run_python(gateway.of(settings, 2), EXAMPLE, *faults)
    client = gateway.client(2)
    whole = "FROM spans WHERE service = 'slow' GROUP BY 1 HAVING count(DISTINCT rank) = 4"
    analyses = [client.analysis(row[0]) for row in client.sql(f"SELECT trace_id {whole}").rows]
    first = [
        (a["findings"][0]["type"], a["findings"][0].get("rank")) for a in analyses if a["findings"]
    ]
    assert first.count(("straggler", 2)) > len(analyses) / 2
    estimates = []
    for rank, skew_ms in enumerate(skews_ms):
        clocks = [c for a in analyses for c in a["clocks"] if c["node"] == f"node-{rank}"]
        # A busy scheduler biases one step's estimate, but can only widen what the steps prove.
        low, high = max(c["offset_min_ns"] for c in clocks), min(c["offset_max_ns"] for c in clocks)
        assert low <= skew_ms * 1e6 <= high
        assert (low + high) / 2 == pytest.approx(skew_ms * 1e6, abs=1e6)
        estimates.append(median(c["offset_ns"] for c in clocks))
    assert estimates == pytest.approx([skew_ms * 1e6 for skew_ms in skews_ms], abs=1e6)
    members = """SELECT DISTINCT count(*) FROM collective_metrics
        WHERE service = 'slow' GROUP BY collective_id"""
    eventually(lambda: client.sql(members).rows == [[4]])


@pytest.mark.parametrize(("how", "kind"), [([], "stuck_rank"), (["--freeze"], "missing_rank")])
def test_stopped_rank_is_named(settings, gateway, how, kind):
    faults = ["--stop-rank=1", "--stop-step=3", "--timeout-s=9", f"--service={kind}", *how]
    trace_id = run_python(gateway.of(settings, 3), EXAMPLE, *faults, status=1).split()[-1]
    [hang] = [f for f in gateway.client(3).analysis(trace_id)["findings"] if f["type"] == "hang"]
    assert (hang["kind"], hang["ranks"]) == (kind, [1])


def test_every_operation_is_matched_across_ranks(settings, gateway, stub):
    script = Path(__file__).with_name("every_operation.py")
    run_python(gateway.of(settings, 3), script, PYTHONPATH=str(EXAMPLE.parent))
    client = gateway.client(3)
    groups = client.sql(
        """SELECT string_agg(DISTINCT name, '+' ORDER BY name), list(rank ORDER BY rank),
                  list(DISTINCT size_bytes), any_value(attributes->>'tt.root'), bool_or(open)
           FROM spans WHERE service = 'every' AND span_type = 'collective' GROUP BY collective_id"""
    ).rows
    everyone, gradients = [0, 1, 2], 4 * (256 * 256 + 2 * 256 + 1)
    expected = [
        ["barrier", everyone, [0], None],
        *(["all_reduce", everyone, [size], None] for size in (12, 20, gradients, 4)),
        *([name, everyone, [12], None] for name in ("all_gather", "reduce_scatter", "all_to_all")),
        ["reduce", everyone, [12], "1"],
        ["gather", everyone, [12], "0"],
        ["broadcast", [1, 2], [12], "2"],
        ["recv+send", [0, 2], [24], None],
        ["recv+send", [0, 2], [28], None],
        ["recv+send", [0, 1], [32], None],
    ]
    assert sorted(map(json.dumps, groups)) == sorted(json.dumps([*e, False]) for e in expected)
    [[last_start, first_end]] = client.sql(
        """SELECT max(start_ns), min(end_ns) FROM spans
           WHERE service = 'every' AND op_type = 'all_reduce' AND size_bytes = 12"""
    ).rows
    assert first_end >= last_start, "an asynchronous collective lasts until it completes"
    [[trace_id]] = client.sql(
        "SELECT DISTINCT trace_id FROM spans WHERE service = 'every' AND span_type = 'collective'"
    ).rows
    names = client.sql("SELECT DISTINCT name FROM spans WHERE service = 'every'").rows
    for name in "step", "exchange", "forward", "backward", "optimizer", "aten::addmm":
        assert [name] in names
    analysis = client.analysis(trace_id)
    assert (analysis["partial"], analysis["inversions"]["raw"]) == (False, 0)


def test_job_finishes_with_a_dead_gateway(settings):
    dead = replace(settings, url=f"http://127.0.0.1:{free_port()}")
    assert "step 199" in run_python(dead, EXAMPLE, "--ranks=2", "--steps=200", "--device-ms=0")
    assert list(Path(settings.spool_dir).glob("*/*.otlp"))
