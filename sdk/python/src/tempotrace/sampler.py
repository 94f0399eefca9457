"""The tiered sampler of docs/sampling.md."""

from collections.abc import Sequence

from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.sdk.trace.sampling import Decision, Sampler, SamplingResult
from opentelemetry.trace import Link, SpanKind, TraceState
from opentelemetry.util.types import Attributes

from tempotrace.host import Host, current
from tempotrace.plan import draw
from tempotrace.sketch import MASK64

_COMPUTE = ("kernel", "pipeline")


class TieredSampler(Sampler):
    """Samples kernel, pipeline and collective spans at the gateway's rates.

    The draw is by `tt.step`, or else by trace id. Any other span follows its parent; a root is kept
    unless it has a `tt.step` that keeps no phase.
    """

    def __init__(self, host: Host | None = None) -> None:
        self._host = host or current()
        self._host.follow()

    def should_sample(
        self,
        parent_context: Context | None,
        trace_id: int,
        name: str,
        kind: SpanKind | None = None,
        attributes: Attributes = None,
        links: Sequence[Link] | None = None,
        trace_state: TraceState | None = None,
        **_: object,
    ) -> SamplingResult:
        parent = trace.get_current_span(parent_context).get_span_context()
        state = parent.trace_state if parent.is_valid else None
        if parent.is_valid and not parent.trace_flags.sampled:
            return SamplingResult(Decision.DROP, None, state)
        if not attributes:
            return SamplingResult(Decision.RECORD_AND_SAMPLE, None, state)
        plan = self._host.plan
        span_type, step = attributes.get("tt.span_type"), attributes.get("tt.step")
        if span_type in _COMPUTE:
            rate = plan.compute_rate
        elif span_type == "collective":
            rate = plan.communication_rate
        elif step is not None:
            rate = max(plan.compute_rate, plan.communication_rate)
        else:
            return SamplingResult(Decision.RECORD_AND_SAMPLE, attributes, state)
        if not isinstance(step, int):
            # Under a step's span, the step's own draw applies.
            above = getattr(trace.get_current_span(parent_context), "attributes", None) or {}
            step = above.get("tt.step")
        marks: dict[str, int | float] = {"tt.tier": plan.tier, "tt.sample_rate": rate}
        if isinstance(step, int):
            marks["tt.step"] = step
        if draw(plan.seed, step if isinstance(step, int) else trace_id & MASK64) >= rate:
            return SamplingResult(Decision.DROP, None, state)
        return SamplingResult(Decision.RECORD_AND_SAMPLE, {**attributes, **marks}, state)

    def get_description(self) -> str:
        return "TempoTraceTieredSampler"


def create(_argument: str | None = None) -> Sampler:
    """For `OTEL_TRACES_SAMPLER=tempotrace`."""
    return TieredSampler()
