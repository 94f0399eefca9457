"""The one call, and the handle that it returns."""

import atexit
import contextlib
import dataclasses
import itertools
import json
import multiprocessing.util
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from opentelemetry import trace
from opentelemetry.context import Context

from tempotrace import host as hosts
from tempotrace.counters import count
from tempotrace.job import profile
from tempotrace.job.reporter import Reporter
from tempotrace.job.timeline import Agreement, Interval, Timeline
from tempotrace.plan import Plan, Policy
from tempotrace.provider import configure, exporter_of
from tempotrace.settings import Settings
from tempotrace.torch.collectives import Collectives
from tempotrace.torch.patches import harmless, wrap

_REPORT_EVERY_S = 0.5
_FIRST_POLL_S = 1.0
_MAX_PROFILE_BYTES = 256 << 20

_job: "Job | None" = None
_generations = itertools.count()


def instrument(
    model: Any = None,
    optimizer: Any = None,
    *,
    service: str | None = None,
    settings: Settings | None = None,
    first_step: int = 0,
    hang_after_s: float = 5.0,
    now: Callable[[], int] = time.time_ns,
) -> "Job":
    """Traces this process until it exits. Every rank calls it at the same point of the program.

    A step ends with each `optimizer.step()`, or without an optimizer with each `Job.step()`. A step
    that stands still for `hang_after_s` is sent, sampled or not. `now` gives UTC in nanoseconds.
    """
    global _job
    if _job is not None:
        raise RuntimeError("this process is already instrumented; close that Job first")
    if first_step < 0 or not hang_after_s > 0:
        raise ValueError("first_step must be 0 or more, and hang_after_s above 0")
    torch = import_module("torch")
    if not torch.distributed.is_initialized():
        raise RuntimeError("call torch.distributed.init_process_group before instrument")
    provider = configure(service, settings)
    host = hosts.current()
    timeline = Timeline(host, _agree(torch.distributed, host), now, first_step)
    exporter, rank = exporter_of(provider), torch.distributed.get_rank()
    reporter = Reporter(timeline, rank, provider.resource, exporter.offer, hang_after_s)
    _job = Job(torch, reporter, exporter.force_flush, model, optimizer)
    return _job


class Job:
    def __init__(
        self,
        torch: Any,
        reporter: Reporter,
        flush: Callable[[int], bool],
        model: Any,
        optimizer: Any,
    ) -> None:
        self._torch = torch
        self._reporter = reporter
        self._timeline = reporter.timeline
        self._flush = flush
        self._model = model
        self._phases: dict[str, Interval] = {}
        self._closing = threading.Event()
        self._shipper: threading.Thread | None = None
        self._undo = undo = contextlib.ExitStack()
        self._collectives = Collectives(torch, self._timeline, undo)
        wrap(undo, torch.autograd, "backward", self._backward)
        if model is not None:
            undo.enter_context(model.register_forward_pre_hook(_before_forward))
            undo.enter_context(model.register_forward_hook(_after_forward, always_call=True))
        if optimizer is not None:
            undo.enter_context(optimizer.register_step_pre_hook(self._before_optimizer))
            undo.enter_context(optimizer.register_step_post_hook(self._after_optimizer))
        self._thread = hosts.start_thread("tempotrace-job", self._run)
        atexit.register(self.close)
        multiprocessing.util.Finalize(None, self.close, exitpriority=1)

    @property
    def trace_id(self) -> str:
        """Of the step under way. It is the same on every rank."""
        return f"{self._timeline.root.step.trace_id:032x}"

    def step(self) -> None:
        """Ends a step and begins the next, for a job that gave no optimizer."""
        self._timeline.next_step()

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """A compute phase of your own, such as loading data."""
        phase = self._timeline.begin_phase(name)
        try:
            yield
        finally:
            self._timeline.end_phase(phase)

    def context(self) -> Context:
        """A parent for OpenTelemetry spans that belong to this step, and are sampled with it."""
        root, host = self._timeline.root, self._timeline.host
        with host.lock:
            host.keep_clock(root.step.trace_id, root.step.clock)
        return trace.set_span_in_context(trace.NonRecordingSpan(self._reporter.context(root)))

    @harmless
    def ship_profile(self, profiler: Any) -> None:
        """For `torch.profiler.profile(on_trace_ready=...)`: adds its events to their steps."""
        if self._shipper is not None and self._shipper.is_alive():
            count("profiles_dropped", why="the previous profile is still being sent")
            return
        with tempfile.TemporaryDirectory(prefix="tempotrace-") as folder:
            path = Path(folder, "profile.json")
            profiler.export_chrome_trace(str(path))
            if path.stat().st_size > _MAX_PROFILE_BYTES:
                count("profiles_dropped", why="it is over 256 MiB; profile fewer steps")
                return
            text = path.read_bytes()
        history = list(self._timeline.history.copy())
        self._shipper = hosts.start_thread("tempotrace-profile", lambda: self._ship(text, history))

    def close(self) -> None:
        """Ends the last step and removes the hooks. It runs by itself at exit."""
        global _job
        if _job is not self:
            return
        _job = None
        atexit.unregister(self.close)
        self._undo.close()
        timeline = self._timeline
        # What follows the last optimizer step is a step only if something happened in it.
        if timeline.history[-1] is not timeline.root or timeline.root.step.forced:
            timeline.end(timeline.root)
        if self._shipper is not None:
            self._shipper.join(10)
        self._closing.set()
        if self._thread is not None:
            self._thread.join(1)

    def _run(self) -> None:
        while not self._closing.wait(_REPORT_EVERY_S):
            self._report()
        self._report()
        self._reporter.close()

    @harmless
    def _report(self) -> None:
        self._collectives.release_unwaited()
        self._reporter.report(time.monotonic())

    @harmless
    def _ship(self, text: bytes, history: list[Interval]) -> None:
        now = self._timeline.now
        offset_ns = 0 if now is time.time_ns else now() - time.time_ns()
        # A profile can be larger than the buffer, and must leave room for the job's own spans.
        batch = max(self._timeline.host.settings.buffer_spans // 4, 1)
        for at, span in enumerate(profile.spans_of(text, history, self._reporter, offset_ns), 1):
            self._reporter.offer(span)
            if at % batch == 0:
                self._flush(30_000)

    def _backward(self, backward: Any, *args: Any, **kwargs: Any) -> Any:
        if self._torch.compiler.is_compiling():
            return backward(*args, **kwargs)
        phase = self._timeline.begin_phase("backward")
        try:
            return backward(*args, **kwargs)
        finally:
            self._timeline.end_phase(phase)

    def _before_optimizer(self, *_: object) -> None:
        self._begin("optimizer")

    def _after_optimizer(self, *_: object) -> None:
        self._end("optimizer")
        if not self._torch.compiler.is_compiling():
            self.step()

    def _begin(self, name: str) -> None:
        if not self._torch.compiler.is_compiling():
            self._end(name)
            self._phases[name] = self._timeline.begin_phase(name)

    def _end(self, name: str) -> None:
        if not self._torch.compiler.is_compiling() and (phase := self._phases.pop(name, None)):
            self._timeline.end_phase(phase)


# Plain functions, so that a hooked model can still be copied and pickled.
def _before_forward(model: Any, *_: object) -> None:
    if _job is not None and model is _job._model:
        _job._begin("forward")


def _after_forward(model: Any, *_: object) -> None:
    if _job is not None and model is _job._model:
        _job._end("forward")


def _agree(dist: Any, host: hosts.Host) -> Agreement:
    """Through the group's store, which needs no device and is no collective."""
    store = dist.distributed_c10d._get_default_store()
    # The store can outlive a restart of the workers.
    key = f"tempotrace/{os.environ.get('TORCHELASTIC_RESTART_COUNT')}/{next(_generations)}"
    if dist.get_rank() == 0:
        host.first_poll.wait(_FIRST_POLL_S)
        job_id, plan = int.from_bytes(os.urandom(8), "big"), host.plan
        if plan.tenant is None:
            plan = dataclasses.replace(plan, seed=job_id)
        store.set(key, json.dumps([job_id, dataclasses.asdict(plan)], default=list))
    job_id, fields = json.loads(store.get(key))
    policy = fields.pop("policy")
    plan = Plan(**fields, policy=Policy(**policy | {"trusted": frozenset(policy["trusted"])}))
    if host.plan.tenant is None:
        host.adopt(plan)
    return Agreement(job_id, plan)


def _after_fork() -> None:
    # A data loader's worker is no rank.
    global _job
    _job = None


os.register_at_fork(after_in_child=_after_fork)
