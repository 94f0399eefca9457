"""Attributes of the seven span types, for OpenTelemetry's own `start_span`.

with tracer.start_as_current_span("prefill", attributes=spans.prefill("r-1", prompt_len=512)):
"""

from collections.abc import Sequence
from typing import Literal

from opentelemetry.trace import Link, Span

Value = str | bool | int | float | Sequence[int]
Attributes = dict[str, Value]
Operation = Literal[
    "all_reduce", "all_gather", "reduce_scatter", "all_to_all", "barrier", "broadcast", "reduce",
    "send", "recv",
]  # fmt: skip


def kernel(
    kernel_name: str,
    *,
    grid: Sequence[int] | None = None,
    block: Sequence[int] | None = None,
    smem: int | None = None,
    rank: int | None = None,
    stream: int | None = None,
) -> Attributes:
    return _typed("kernel", locals())


def collective(
    collective_id: str,
    op_type: Operation,
    *,
    rank: int,
    comm_id: str | None = None,
    comm_size: int | None = None,
    size_bytes: int | None = None,
    algo: str | None = None,
    participants: Sequence[int] | None = None,
    root: int | None = None,
    peer: int | None = None,
    stream: int | None = None,
) -> Attributes:
    """`collective_id` must be the same on every member."""
    return _typed("collective", locals())


def pipeline(
    stage_id: int,
    micro_batch_id: int,
    direction: Literal["forward", "backward"],
    *,
    mem_gb: float | None = None,
    rank: int | None = None,
    stream: int | None = None,
) -> Attributes:
    return _typed("pipeline", locals())


def prefill(
    request_id: str,
    *,
    prompt_len: int | None = None,
    kv_miss_ratio: float | None = None,
    ttft_ms: float | None = None,
    gpu_util: float | None = None,
    batch_size: int | None = None,
    max_batch_size: int | None = None,
    gpu_nodes: int | None = None,
) -> Attributes:
    return _typed("prefill", locals())


def decode(
    request_id: str,
    step_id: int,
    *,
    batch_size: int | None = None,
    spec_accepted: bool | None = None,
) -> Attributes:
    return _typed("decode", locals())


def scheduler(
    decision: Literal["admit", "preempt", "resume"],
    *,
    num_preempted: int | None = None,
    preemption_cause: str | None = None,
    queue_depth: int | None = None,
) -> Attributes:
    return _typed("scheduler", locals())


def preemption(*, preempted_by: int | None = None) -> Attributes:
    """Start it as a child of the span that it suspends."""
    return _typed("preemption", locals())


def after(span: Span) -> Link:
    """Declares that `span` ended before the span with this link started."""
    return Link(span.get_span_context(), {"tt.edge": "after"})


def _typed(span_type: str, given: dict[str, Value | None]) -> Attributes:
    return {"tt.span_type": span_type} | {f"tt.{k}": v for k, v in given.items() if v is not None}
