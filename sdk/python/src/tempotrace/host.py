"""What the parts of the SDK share in a process: settings, the plan, and both kinds of clock."""

import os
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tempotrace import bound, gateway, sketch
from tempotrace.counters import count
from tempotrace.ext import Claim, Encoder, Header
from tempotrace.plan import Plan
from tempotrace.settings import Settings
from tempotrace.sketch import SketchClock

_HOLD_NS = 50_000_000
_BACKDATED_NS = 5_000_000_000
_TRACES_PER_GENERATION = 16_384


class Reading(NamedTuple):
    """What may be claimed of the system clock between two of its times."""

    from_ns: int
    until_ns: int
    claim: Claim
    tai_ns: int
    encoder: Encoder

    def stamp(self, tenant: int, utc_ns: int, lamport: int, levels: Sequence[bytes]) -> str:
        ptp_ns = utc_ns + self.tai_ns
        return ",".join([self.encoder.text(tenant, ptp_ns, lamport, level) for level in levels])


NO_READING = Reading(0, 0, Claim(), bound.USUAL_TAI_NS, Encoder(Claim(), wide=False))


class Host:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.plan = Plan()
        self.lock = threading.RLock()
        self.last_reading = NO_READING
        self.clocks: dict[int, SketchClock] = {}
        self.first_poll = threading.Event()
        self._older_clocks: dict[int, SketchClock] = {}
        self._followers = 0
        self._poller: threading.Thread | None = None
        self._set_tenant(settings.tenant or 0)
        # A token may be any tenant's, and the gateway rejects a span that names another.
        self.knows_tenant = settings.tenant is not None or settings.token is None
        _hosts.add(self)

    @property
    def belongs_to_tenant(self) -> bool:
        """False where only the propagator runs, with no tenant set."""
        return self.settings.tenant is not None or self._followers > 0

    def reading(self, utc_ns: int) -> Reading:
        """The agent's bound under the tenant's policy. The file is read at most every 50 ms."""
        reading = self.last_reading
        if reading.from_ns <= utc_ns < reading.until_ns:
            return reading
        now_ns = time.time_ns()
        if not reading.from_ns <= now_ns < reading.until_ns:
            self._keep_polling()
            path = self.settings.bound_file
            claim, tai_ns = bound.read(path, time.monotonic_ns(), now_ns, _HOLD_NS)
            claim = self.plan.policy.apply(claim)
            encoder = Encoder(claim, claim.needs_wide)
            reading = Reading(now_ns - _HOLD_NS, now_ns + _HOLD_NS, claim, tai_ns, encoder)
            self.last_reading = reading
        # Today's bound says nothing of a span that is dated long ago.
        return reading if abs(now_ns - utc_ns) < _BACKDATED_NS else NO_READING

    def find_clock(self, trace_id: int) -> SketchClock | None:
        clock = self.clocks.get(trace_id)
        if clock is None and (clock := self._older_clocks.get(trace_id)):
            self.keep_clock(trace_id, clock)
        return clock

    def keep_clock(self, trace_id: int, clock: SketchClock) -> SketchClock:
        # Two generations bound the memory, at less cost for each span than an LRU list.
        if len(self.clocks) >= _TRACES_PER_GENERATION:
            self._older_clocks, self.clocks = self.clocks, {}
        self.clocks[trace_id] = clock
        return clock

    def clock_after(self, chain: Sequence[Header]) -> SketchClock:
        """A new clock that has seen only that message, if any."""
        if not chain:
            return SketchClock(self.tenant, self.own_sketch)
        tenant, settings = chain[0].tenant, self.settings
        own = sketch.of_node(tenant, settings.dc or 0, settings.node, len(chain))
        clock = SketchClock(tenant, own)
        clock.merge(chain)
        return clock

    def adopt(self, plan: Plan) -> None:
        if plan.policy != self.plan.policy:
            self.last_reading = NO_READING
        self.plan = plan
        if plan.tenant is not None and not self.knows_tenant:
            self._set_tenant(plan.tenant)
            self.knows_tenant = True

    def follow(self) -> None:
        """Keeps `plan` fresh from a thread of its own, until as many calls of `unfollow`."""
        with self.lock:
            self._followers += 1
        self._keep_polling()

    def unfollow(self) -> None:
        with self.lock:
            self._followers -= 1

    def _set_tenant(self, tenant: int) -> None:
        self.own_sketch = sketch.of_node(tenant, self.settings.dc or 0, self.settings.node)
        self.tenant = tenant

    def _keep_polling(self) -> None:
        with self.lock:
            if self._followers > 0 and self._poller is None:
                self._poller = start_thread("tempotrace-plan", self._poll)

    def _poll(self) -> None:
        while self._followers > 0:
            try:
                answer = gateway.call(self.settings, "/api/v1/sampling")
                if answer.status != 200:
                    raise ValueError(answer.problem())
                self.adopt(Plan.parse(answer.body))
            except (OSError, ValueError) as error:
                count("polls_failed", why=error)
                if self.plan.tier == 3:
                    # Tier 3 must not outlive the gateway that asked for it.
                    last = self.plan
                    self.plan = Plan(last.tenant, seed=last.seed, policy=last.policy)
            self.first_poll.set()
            # On the wall clock's beat, so that all ranks hear of a new tier together.
            period = self.plan.poll_ms / 1000
            time.sleep(period - time.time() % period)
        self._poller = None


def start_thread(name: str, target: Callable[[], None]) -> threading.Thread | None:
    """None if no thread can be had, as while the interpreter exits."""
    thread = threading.Thread(target=target, name=name, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


_hosts: "weakref.WeakSet[Host]" = weakref.WeakSet()
_current: Host | None = None


def current() -> Host:
    """The process's host, set up from the environment at first use."""
    global _current
    if _current is None:
        _current = Host(Settings.from_env())
    return _current


def use(settings: Settings) -> Host:
    global _current
    if _current is None or _current.settings != settings:
        _current = Host(settings)
    return _current


def _after_fork() -> None:
    for host in _hosts:
        host.lock = threading.RLock()
        host.first_poll = threading.Event()
        host._poller = None


os.register_at_fork(after_in_child=_after_fork)
