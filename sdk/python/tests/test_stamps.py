import os
import random
import time
from dataclasses import replace
from pathlib import Path

import pytest
from opentelemetry import trace

from conftest import bound_page, eventually
from tempotrace import Settings, TieredSampler, bound, ext, spans
from tempotrace.ext import Claim, Quality, Source
from tempotrace.host import Host
from tempotrace.plan import Plan, Policy, draw

S = 10**9
OK, DEGRADED, UNKNOWN = Quality
POLICY = {"floor_ns": 50_000, "ceiling_ns": 0, "trusted": ["CPU"]}
PLAN = {"tenant": 5, "tier": 3, "compute_rate": 1, "communication_rate": 1, "seed": "7"}
PLAN |= {"poll_ms": 100, "policy": POLICY}


def stamp(span):
    return ext.parse(span.attributes["tt.ext"])


def publish(settings, **fields):
    Path(settings.bound_file).write_bytes(bound_page(time.monotonic_ns(), time.time_ns(), **fields))


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        (bound_page(99 * S, 999 * S, drift=1000), Claim(Source.CPU, OK, 11_000)),
        (bound_page(99 * S, 999 * S, bound=30, ptp=1), Claim(Source.CPU, OK, 6800)),
        (bound_page(99 * S, 999 * S, quality=1), Claim(Source.CPU, DEGRADED, 10_000)),
        (bound_page(99 * S, 999 * S, bound=-1), Claim()),
        (bound_page(94 * S, 994 * S), Claim()),
        (bound_page(99 * S, 10 * S), Claim()),
        (bound_page(101 * S, 1001 * S), Claim()),
        (bound_page(99 * S, 999 * S, seq=3), Claim()),
        (bound_page(99 * S, 999 * S, quality=7), Claim()),
        (bound_page(99 * S, 999 * S)[:40], Claim()),
        (b"x" * 64, Claim()),
        (b"", Claim()),
    ],
    ids=str.split("drift ptp degraded none stale reboot future torn quality short foreign empty"),
)
def test_bound_file(tmp_path, page, expected):
    (tmp_path / "clock").write_bytes(page)
    assert bound.read(str(tmp_path / "clock"), 100 * S, 1000 * S)[0] == expected


def test_a_pipe_as_bound_file_does_not_block(tmp_path):
    os.mkfifo(tmp_path / "clock")
    assert bound.read(str(tmp_path / "clock"), 0, 0)[0] == Claim()


def test_no_agent_means_unknown(host, tracing):
    span = tracing(host).start_span("a")
    assert stamp(span)[:3] == (1, span.start_time + 37 * S, Claim())
    assert span.context.trace_id >> 124 == 1


def test_stamp_has_the_agents_offset_and_keeps_a_wide_bound(host, tracing):
    publish(host.settings, bound=2_500_000, tai=38)
    tracer = tracing(host)
    span = tracer.start_span("a")
    assert stamp(span)[1:3] == (span.start_time + 38 * S, Claim(Source.CPU, OK, 2_500_000))
    assert stamp(tracer.start_span("long ago", start_time=S)).claim == Claim()
    os.unlink(host.settings.bound_file)
    eventually(lambda: stamp(tracer.start_span("b")).claim == Claim())


@pytest.mark.parametrize(
    ("policy", "quality", "bound_ns"),
    [
        (Policy(floor_ns=900), OK, 900),
        (Policy(ceiling_ns=500), OK, 500),
        (Policy(ceiling_ns=499), UNKNOWN, 500),
        (Policy(trusted=frozenset(["GTE"])), DEGRADED, 500),
    ],
)
def test_policy(policy, quality, bound_ns):
    assert policy.apply(Claim(Source.CPU, OK, 500)) == Claim(Source.CPU, quality, bound_ns)


def test_tenant_tier_and_policy_come_from_the_gateway(settings, stub, tracing, counted):
    host = Host(replace(settings, tenant=None, token="secret"))
    tracer = tracing(host)
    assert "tt.ext" not in tracer.start_span("early").attributes
    assert counted("spans_unstamped") == 1
    stub.plan = PLAN
    eventually(lambda: host.knows_tenant)
    publish(settings)
    eventually(lambda: stamp(tracer.start_span("a")).claim == Claim(Source.CPU, OK, 50_000))
    assert (stamp(tracer.start_span("a")).tenant, host.plan.tier) == (5, 3)
    stub.plan = {"tier": "nonsense"}
    eventually(lambda: host.plan.tier == 2)
    assert (host.plan.seed, host.plan.policy.floor_ns) == (7, 50_000)


def test_ids_neither_follow_nor_disturb_the_programs_seed(host, tracing):
    tracer, seen = tracing(host), set()
    for _ in range(2):
        random.seed(0)
        seen.add(tracer.start_span("a").context.span_id)
        assert random.random() == random.Random(0).random()
    assert len(seen) == 2


def test_sampler_gives_a_step_one_draw(host, tracing):
    host.plan = Plan(1, seed=42)
    tracer = tracing(host, sampler=TieredSampler(host))
    host.unfollow()
    for step in range(200):
        root = tracer.start_span("step", attributes={"tt.step": step})
        under = trace.set_span_in_context(root)
        kernel = tracer.start_span("k", under, attributes=spans.kernel("k"))
        reduce = tracer.start_span("c", under, attributes=spans.collective("c", "reduce", rank=0))
        assert kernel.is_recording() == (draw(42, step) < 0.01)
        assert root.is_recording() == reduce.is_recording() == (draw(42, step) < 0.1)
        if kernel.is_recording():
            assert kernel.attributes["tt.sample_rate"] == 0.01
    assert tracer.start_span("request", attributes=spans.prefill("r")).is_recording()


def test_builders_keep_false_and_zero_and_leave_out_none():
    assert spans.decode("r", 0, spec_accepted=False) == {
        "tt.span_type": "decode",
        "tt.request_id": "r",
        "tt.step_id": 0,
        "tt.spec_accepted": False,
    }


def test_settings_fall_back_on_opentelemetrys():
    settings = Settings.from_env(
        {
            "TEMPOTRACE_URL": "",
            "TEMPOTRACE_DC": " 3\r",
            "OTEL_EXPORTER_OTLP_ENDPOINT": "https://[::1]:9/",
            "OTEL_EXPORTER_OTLP_HEADERS": "a=b,Authorization=Bearer%20s3cret",
            "OTEL_RESOURCE_ATTRIBUTES": "host.name=h1,tt.tenant=4,tt.dc=9",
        }
    )
    assert (settings.token, settings.node, settings.tenant, settings.dc) == ("s3cret", "h1", 4, 3)
    assert settings.udp_address() == ("::1", 4319)
    assert "s3cret" not in repr(settings)


@pytest.mark.parametrize(
    "setting", ["TENANT=16", "DC=x", "URL=gateway:4318", "URL=http://h:x", "TOKEN=a b", "UDP=h"]
)
def test_wrong_setting_is_named(setting):
    name, value = f"TEMPOTRACE_{setting}".split("=")
    with pytest.raises(ValueError, match=name):
        Settings.from_env({name: value})
