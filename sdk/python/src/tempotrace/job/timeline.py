"""What the job's own threads do: note a time and a few numbers. Spans are made elsewhere."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tempotrace.counters import count
from tempotrace.host import NO_READING, Host, Reading
from tempotrace.plan import Plan, draw, step_seed
from tempotrace.sketch import SketchClock

SWITCH_EVERY_STEPS = 8
MAX_OPEN = 4096

_LONG_STEP_NS = 10**9
_HISTORY = 4096


class Agreement(NamedTuple):
    """What rank 0 tells the others, once."""

    job_id: int
    plan: Plan


@dataclass(slots=True, eq=False)
class Step:
    number: int
    trace_id: int
    plan: Plan
    keeps_compute: bool
    keeps_communication: bool
    clock: SketchClock
    #: Sent whatever the draw, because it stalled, failed or was profiled.
    forced: bool = False


@dataclass(slots=True)
class Collective:
    op_type: str
    comm_id: int
    sequence: int
    members: Sequence[int]
    size_bytes: int
    root: int | None = None
    peer: int | None = None


@dataclass(slots=True, eq=False)
class Interval:
    """A step's root if it has no parent; else a compute phase, or a collective."""

    name: str
    step: Step
    parent: "Interval | None"
    collective: Collective | None
    start_ns: int
    began: float
    reading: Reading
    lamport: int
    end_ns: int = 0
    resolution_ns: int = 0
    error: str | None = None
    #: False while nobody is known to wait for it, as for a receive that was posted early.
    awaited: bool = True
    sent: bool = False

    @property
    def kept(self) -> bool:
        step = self.step
        if self.parent is None:
            return step.forced or step.keeps_compute or step.keeps_communication
        return step.forced or (step.keeps_communication if self.collective else step.keeps_compute)


class Timeline:
    """Any thread may begin and end intervals; one advances the steps."""

    def __init__(
        self, host: Host, agreement: Agreement, now: Callable[[], int], first_step: int = 0
    ) -> None:
        self.host = host
        self.now = now
        self.job_id = agreement.job_id
        self.open: dict[Interval, None] = {}
        self.ended: deque[Interval] = deque()
        self.history: deque[Interval] = deque(maxlen=_HISTORY)
        self.last_event = time.monotonic()
        self.skipped_records = 0
        self._seed = agreement.plan.seed
        self._plan = agreement.plan
        self.root = self.phase = self._begin_step(first_step)

    def next_step(self) -> None:
        last = self.root
        self.end(last)
        number = last.step.number + 1
        # Ranks hear of a new tier a little apart. With few places to switch, one seldom lies
        # between.
        if number % SWITCH_EVERY_STEPS == 0 or last.end_ns - last.start_ns > _LONG_STEP_NS:
            self._plan = self.host.plan
        self.root = self.phase = self._begin_step(number)

    def begin_phase(self, name: str) -> Interval:
        self.phase = self._begin(name, self.root.step, self.phase, None)
        return self.phase

    def end_phase(self, phase: Interval) -> None:
        self.end(phase)
        while self.phase.end_ns and self.phase.parent is not None:
            self.phase = self.phase.parent

    def begin_collective(self, name: str, collective: Collective) -> Interval:
        parent = self.phase
        return self._begin(name, parent.step, parent, collective)

    def end(self, interval: Interval, error: str | None = None) -> None:
        if interval.end_ns:
            return
        interval.error = error
        interval.end_ns = max(self.now(), interval.start_ns)
        self.last_event = time.monotonic()
        self.open.pop(interval, None)
        if interval.collective is None and not interval.kept:
            return
        if len(self.ended) < self.host.settings.buffer_spans:
            self.ended.append(interval)
            return
        if interval.collective is not None:
            self.skipped_records += 1
            count("records_dropped", why="the buffer is full")
        if interval.kept:
            count("spans_dropped", why="the buffer is full")

    def abandon(self, interval: Interval) -> None:
        """For an operation whose end will never be seen."""
        self.open.pop(interval, None)
        count("operations_unfinished")

    def _begin_step(self, number: int) -> Interval:
        host, plan = self.host, self._plan
        chance = draw(self._seed, number)
        trace_id = host.tenant << 124 | self.job_id >> 4 << 64 | step_seed(self.job_id, number)
        compute, communication = chance < plan.compute_rate, chance < plan.communication_rate
        step = Step(number, trace_id, plan, compute, communication, host.clock_after(()))
        return self._begin("step", step, None, None)

    def _begin(
        self, name: str, step: Step, parent: Interval | None, collective: Collective | None
    ) -> Interval:
        start_ns = self.now()
        # The agent's bound is for the system clock alone.
        reading = self.host.reading(start_ns) if self.now is time.time_ns else NO_READING
        began = self.last_event = time.monotonic()
        with self.host.lock:
            lamport = step.clock.tick()
        interval = Interval(name, step, parent, collective, start_ns, began, reading, lamport)
        if len(self.open) < MAX_OPEN:
            self.open[interval] = None
        self.history.append(interval)
        return interval
