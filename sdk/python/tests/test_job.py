"""A job's timeline and its reports, driven without PyTorch."""

import contextlib
import json
import time
from dataclasses import replace
from types import SimpleNamespace

from opentelemetry.sdk.resources import Resource

from conftest import eventually
from tempotrace import TempoTraceExporter
from tempotrace.host import Host
from tempotrace.job import profile
from tempotrace.job.reporter import Reporter
from tempotrace.job.timeline import Agreement, Timeline
from tempotrace.plan import Plan, draw
from tempotrace.torch.collectives import Collectives, Group

NOTHING = Plan(1, compute_rate=0, communication_rate=0)
EVERYTHING = Plan(1, 3, 1, 1)


class Rank:
    def __init__(self, settings, rank=0, plan=NOTHING, size=2, offer=None):
        self.time_ns = 1_700_000_000 * 10**9
        self.spans = []
        self.host = Host(settings)
        self.host.adopt(plan)
        self.timeline = Timeline(self.host, Agreement(99, plan), lambda: self.time_ns)
        resource = Resource({"host.name": f"n{rank}", "service.name": "job"})
        self.reporter = Reporter(self.timeline, rank, resource, offer or self.spans.append, 5)
        self.group = Group(99, "0", rank, list(range(size)))

    def all_reduce(self):
        return self.timeline.begin_collective("ar", self.group.collective("all_reduce", 8, -1))

    def step(self):
        phase = self.timeline.begin_phase("backward")
        collective = self.all_reduce()
        self.time_ns += 1000
        self.timeline.end(collective)
        self.timeline.end_phase(phase)
        self.timeline.next_step()

    def report(self, after_s=0):
        self.reporter.report(self.timeline.last_event + after_s)

    def steps(self, name):
        return [span.attributes["tt.step"] for span in self.spans if span.name == name]


def test_ranks_keep_the_same_steps_under_the_same_ids(settings):
    a, b = (Rank(settings, rank, Plan(1, seed=42)) for rank in range(2))
    for rank in a, b:
        for _ in range(300):
            rank.step()
        rank.report()
    assert a.steps("ar") == a.steps("step") == [n for n in range(300) if draw(42, n) < 0.1]
    assert a.steps("backward") == [n for n in range(300) if draw(42, n) < 0.01] != []
    for ours, theirs in zip(a.spans, b.spans, strict=True):
        assert ours.context.trace_id == theirs.context.trace_id
        assert ours.context.trace_id >> 124 == 1
        assert ours.attributes.get("tt.collective_id") == theirs.attributes.get("tt.collective_id")
    ids = {span.context.span_id for span in a.spans + b.spans}
    assert len(ids) == 2 * len(a.spans)
    assert {span.parent.span_id for span in a.spans if span.parent} <= ids


def test_ranks_that_hear_of_tier_3_apart_switch_together(settings):
    for hears_at in 9, 14:
        rank = Rank(settings)
        for step in range(18):
            if step == hears_at:
                rank.host.adopt(EVERYTHING)
            rank.step()
        rank.report()
        assert rank.steps("backward") == [16, 17]


def test_a_stall_is_sent_unsampled_and_replaced_when_it_ends(settings):
    rank = Rank(settings)
    rank.step()
    collective = rank.all_reduce()
    rank.report(after_s=4.9)
    assert rank.spans == []
    rank.time_ns += 5 * 10**9
    rank.report(after_s=5.1)
    assert [(s.name, s.attributes["tt.open"]) for s in rank.spans] == [("step", True), ("ar", True)]
    assert rank.spans[1].end_time - rank.spans[1].start_time == 5 * 10**9
    rank.timeline.end(collective)
    rank.timeline.next_step()
    rank.report()
    assert [s.context for s in rank.spans[2:]] == [s.context for s in rank.spans[1::-1]]
    assert not any("tt.open" in span.attributes for span in rank.spans[2:])


def test_a_failed_collective_is_sent_unsampled_and_stays_open(settings):
    rank = Rank(settings)
    rank.timeline.end(rank.all_reduce(), "timed out")
    rank.report()
    [span] = rank.spans
    assert (span.status.description, span.attributes["tt.open"]) == ("timed out", True)


def test_memory_is_bounded_when_nothing_is_reported(settings, counted):
    rank = Rank(replace(settings, buffer_spans=10))
    for _ in range(25):
        rank.step()
    assert (len(rank.timeline.ended), counted("records_dropped")) == (10, 15)


def test_gateway_names_a_hang_and_stores_signed_records(settings, gateway):
    own = replace(gateway.of(settings, 1), tenant=1)
    exporter = TempoTraceExporter(Host(own))
    ranks = [Rank(own, rank, size=3, offer=exporter.offer) for rank in range(3)]
    for number, rank in enumerate(ranks):
        for _ in range(30):
            rank.step()
        rank.timeline.begin_phase("forward") if number == 1 else rank.all_reduce()
        rank.time_ns += 6 * 10**9
        rank.report(after_s=6)
    assert exporter.force_flush()
    exporter.shutdown()
    client = gateway.client(1)
    [hang] = client.analysis(f"{ranks[0].timeline.root.step.trace_id:032x}")["findings"]
    assert (hang["type"], hang["kind"], hang["ranks"]) == ("hang", "stuck_rank", [1])
    query = "SELECT count(*), count(DISTINCT collective_id) FROM collective_metrics"
    eventually(lambda: client.sql(query).rows == [[90, 30]])


def test_device_work_ends_when_polling_sees_it_complete(settings):
    rank, done = Rank(settings), []
    torch = SimpleNamespace(
        distributed=SimpleNamespace(distributed_c10d=None),
        _C=SimpleNamespace(_distributed_c10d=None),
    )
    collectives = Collectives(torch, rank.timeline, contextlib.ExitStack())
    interval, polls = rank.all_reduce(), []
    work = SimpleNamespace(is_completed=lambda: polls.append(time.time()) or bool(done))
    collectives._watch_device(interval, work, "cuda:0")
    eventually(lambda: len(polls) > 2)
    assert interval.end_ns == 0
    rank.time_ns += 7
    done.append(True)
    assert eventually(lambda: interval.end_ns) == interval.start_ns + 7


def test_a_profiled_kernel_joins_the_step_that_launched_it(settings):
    rank = Rank(settings)
    base_ns = rank.time_ns
    rank.step()
    rank.step()

    def event(category, name, ts, dur, **args):
        return {"ph": "X", "cat": category, "name": name, "ts": ts, "dur": dur, "args": args}

    events = [
        event("kernel", "gemm", 1.501, 0.2, correlation=4, stream=7, grid=[1, 2, 3]),
        event("cuda_runtime", "launch", 0.2, 0.1, correlation=4),
        event("cpu_op", "aten::mm", 0.1, 0.5),
    ]
    text = json.dumps({"traceEvents": events, "baseTimeNanoseconds": base_ns}).encode()
    mm, launch, gemm = profile.spans_of(text, list(rank.timeline.history), rank.reporter, 0)
    sent = {span.name: span.context for span in rank.spans}
    assert (mm.parent, launch.parent, gemm.parent) == (sent["backward"], mm.context, sent["step"])
    assert (gemm.start_time - base_ns, gemm.links[0].context) == (1501, launch.context)
