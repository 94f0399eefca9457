"""Adds the events of a PyTorch Profiler trace to the steps in which they ran."""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from opentelemetry.sdk.trace import ReadableSpan
from opentelemetry.trace import Link, SpanContext, TraceFlags

from tempotrace import ids
from tempotrace.counters import count
from tempotrace.job.reporter import SCOPE, Reporter
from tempotrace.job.timeline import Interval
from tempotrace.spans import Attributes

_ON_HOST = ("cpu_op", "user_annotation", "cuda_runtime", "cuda_driver")
_ON_DEVICE = ("kernel", "gpu_memcpy", "gpu_memset")
_LAUNCHES = ("cuda_runtime", "cuda_driver")
_KERNEL_ARGS = {"grid": "tt.grid", "block": "tt.block", "shared memory": "tt.smem"}


@dataclass(slots=True)
class _Event:
    raw: dict[str, Any]
    start_ns: int
    end_ns: int
    context: SpanContext | None = None
    root: Interval | None = None


def spans_of(
    text: bytes, history: list[Interval], reporter: Reporter, offset_ns: int
) -> Iterator[ReadableSpan]:
    """`offset_ns` is the job's clock minus the system's, which the profiler reads."""
    roots = [interval for interval in history if interval.parent is None]
    starts = [root.start_ns for root in roots]
    phases = defaultdict(list)
    for interval in history:
        if interval.parent is not None and interval.collective is None:
            phases[interval.step].append(interval)
    stacks: dict[object, list[_Event]] = defaultdict(list)
    launches: dict[object, _Event] = {}
    forced = set()
    for event in _events(text, offset_ns):
        raw, args = event.raw, event.raw.get("args", {})
        on_device = raw["cat"] in _ON_DEVICE
        launch = launches.get(args.get("correlation")) if on_device else None
        at = bisect_right(starts, event.start_ns) - 1
        root = launch.root if launch else roots[at] if at >= 0 else None
        if root is None:
            count("spans_dropped", why="a profiler event is older than the steps that are kept")
            continue
        if root not in forced:
            forced.add(root)
            reporter.force(root.step)
        event.root = root
        event.context = SpanContext(root.step.trace_id, ids.span_id(), False, TraceFlags(1))
        attributes: Attributes = {"tt.rank": reporter.rank, "torch.category": raw["cat"]}
        links = []
        parent: SpanContext | None = reporter.context(root)
        if on_device:
            attributes |= {"tt.span_type": "kernel", "tt.kernel_name": raw["name"]}
            attributes |= {ours: args[key] for key, ours in _KERNEL_ARGS.items() if key in args}
            # Stream 0 is the lane of the host's phases.
            attributes["tt.stream"] = int(args.get("stream", 0)) + 1
            if launch and launch.context:
                links.append(Link(launch.context, {"tt.edge": "launch"}))
        else:
            stack = stacks[raw.get("pid"), raw.get("tid")]
            while stack and (stack[-1].end_ns < event.end_ns or stack[-1].root is not root):
                stack.pop()
            if stack:
                parent = stack[-1].context
            elif around := [p for p in phases[root.step] if _holds(p, event)]:
                parent = reporter.context(around[-1])
            stack.append(event)
            if raw["cat"] in _LAUNCHES and "correlation" in args:
                launches[args["correlation"]] = event
        yield ReadableSpan(
            raw["name"],
            event.context,
            parent,
            reporter.resource,
            attributes,
            links=links,
            start_time=event.start_ns,
            end_time=event.end_ns,
            instrumentation_scope=SCOPE,
        )


def _events(text: bytes, offset_ns: int) -> list[_Event]:
    """The host's events, outermost first, and then the device's."""
    # As decimals, since a double cannot hold microseconds since 1970 to three places.
    document = json.loads(text.decode(errors="replace"), parse_float=Decimal, strict=False)
    base_ns = int(document.get("baseTimeNanoseconds", 0)) + offset_ns
    events = []
    for raw in document["traceEvents"]:
        if raw.get("ph") != "X" or raw.get("cat") not in _ON_HOST + _ON_DEVICE:
            continue
        # The job's own spans already stand for these.
        if raw["name"].startswith(("ProfilerStep#", "gloo:")):
            continue
        start_ns = base_ns + int(raw["ts"] * 1000)
        events.append(_Event(raw, start_ns, start_ns + max(int(raw["dur"] * 1000), 0)))
    return sorted(events, key=lambda e: (e.raw["cat"] in _ON_DEVICE, e.start_ns, -e.end_ns))


def _holds(phase: Interval, event: _Event) -> bool:
    return phase.start_ns <= event.start_ns and event.end_ns <= phase.end_ns
