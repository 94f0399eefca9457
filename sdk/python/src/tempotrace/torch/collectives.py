"""Sees every operation of every process group, from C++ callers such as DDP too."""

import contextlib
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from tempotrace.counters import log
from tempotrace.host import start_thread
from tempotrace.job.timeline import MAX_OPEN, Collective, Interval, Timeline
from tempotrace.sketch import hash64
from tempotrace.torch.patches import harmless, wrap

_HOOK_ID = 0x7474
_POLL_NS = 500_000
# By the start of PyTorch's name: the span's name, and the operation whose edges it has.
_OPERATIONS = {
    "ALLREDUCE": ("all_reduce", "all_reduce"),
    "ALLGATHER": ("all_gather", "all_gather"),
    "REDUCE_SCATTER": ("reduce_scatter", "reduce_scatter"),
    "ALLTOALL": ("all_to_all", "all_to_all"),
    "BARRIER": ("barrier", "barrier"),
    "BROADCAST": ("broadcast", "broadcast"),
    "SCATTER": ("scatter", "broadcast"),
    "REDUCE": ("reduce", "reduce"),
    "GATHER": ("gather", "reduce"),
    "SEND": ("send", "send"),
    "RECV": ("recv", "recv"),
}


class Group:
    """Numbers a group's operations. Members issue them in one order, so they agree unasked."""

    def __init__(self, job_id: int, name: str, rank: int, members: list[int]) -> None:
        self.members = members
        self._rank = rank
        self._id = hash64(f"{job_id} {name} {members[0]} {len(members)}".encode())
        self._collectives = 0
        self._transfers: Counter[int] = Counter()

    def collective(self, op_type: str, size_bytes: int, root: int) -> Collective:
        self._collectives += 1
        at = self.members[root] if root >= 0 else None
        return Collective(op_type, self._id, self._collectives, self.members, size_bytes, at)

    def transfer(self, op_type: str, size_bytes: int, peer: int, tag: int) -> Collective:
        """Each direction and tag between two ranks counts as a communicator of its own."""
        if peer < 0:
            # From any source: numbered when the source is known.
            return Collective(op_type, hash64(f"{self._id} {self._rank}".encode()), 0, (), 0)
        other = self.members[peer]
        pair = (self._rank, other) if op_type == "send" else (other, self._rank)
        comm_id = hash64(f"{self._id} {pair} {tag}".encode())
        self._transfers[comm_id] += 1
        return Collective(op_type, comm_id, self._transfers[comm_id], pair, size_bytes, peer=other)


class Collectives:
    def __init__(self, torch: Any, timeline: Timeline, undo: contextlib.ExitStack) -> None:
        self._torch = torch
        self._timeline = timeline
        self._c10d = c10d = torch.distributed.distributed_c10d
        self._names = {
            value: next((v for k, v in _OPERATIONS.items() if name.startswith(k)), None)
            for name, value in _hook_names(torch).items()
        }
        self._groups: dict[str, Group] = {}
        self._issuing = threading.local()
        self._unwaited: dict[Any, tuple[Interval, Callable[[int], Collective] | None]] = {}
        self._on_device: dict[Interval, Callable[[], bool]] = {}
        self._device_busy = threading.Event()
        self._poller: threading.Thread | None = None
        self._active = True
        if not self._names:
            log.warning("tempotrace: this PyTorch has no process group hooks; no collectives")
            return
        undo.callback(self._detach)
        for group in list(c10d._world.pg_map):
            self._attach(group.group_name, group)
        wrap(undo, c10d, "_register_process_group", self._registering)
        wrap(undo, c10d.Work, "wait", self._waiting)
        for method, tag_at in (("send", 3), ("recv", 3), ("recv_anysource", 2)):
            wrap(undo, c10d.ProcessGroup, method, partial(self._tagging, tag_at))

    def release_unwaited(self) -> None:
        """Lets go of works, and so of their tensors, that only C++ waited for, or nobody."""
        current = self._timeline.root.step.number
        for work, (interval, _) in self._unwaited.copy().items():
            stale = not interval.awaited and interval.step.number < current - 1
            if stale and self._unwaited.pop(work, None) is not None:
                self._timeline.abandon(interval)

    def _registering(self, register: Any, name: str, group: Any) -> None:
        register(name, group)
        self._attach(name, group)

    @harmless
    def _attach(self, name: str, group: Any) -> None:
        # By name: a hook that held its group would keep it from ever being destroyed.
        self._groups.pop(name, None)
        group.register_pre_hook(_HOOK_ID, partial(self._before, name))
        group.register_post_hook(_HOOK_ID, self._after)

    @harmless
    def _detach(self) -> None:
        self._active = False
        self._device_busy.set()
        for group in list(self._c10d._world.pg_map):
            group.unregister_pre_hook(_HOOK_ID)
            group.unregister_post_hook(_HOOK_ID)

    def _tagging(self, tag_at: int, transfer: Any, *args: Any, **kwargs: Any) -> Any:
        """The hooks are not told a transfer's tag, by which gloo matches the two ends."""
        self._issuing.tag = args[tag_at] if len(args) > tag_at else kwargs.get("tag", 0)
        try:
            return transfer(*args, **kwargs)
        finally:
            self._issuing.tag = 0

    @harmless
    def _before(self, group_name: str, args: Any) -> None:
        self._issuing.operation = None
        names = self._names.get(args.name)
        if names is None:
            return
        name, op_type = names
        group = self._groups.get(group_name) or self._learn(group_name)
        tensors = args.input_tensors or args.output_tensors
        device = tensors[0].device if tensors else args.device
        on_gpu = device is not None and device.type == "cuda"
        if on_gpu and self._torch.cuda.is_current_stream_capturing():
            return
        size = sum([tensor.nbytes for tensor in tensors])
        renumber = None
        if op_type in ("send", "recv"):
            tag = 0 if on_gpu else getattr(self._issuing, "tag", 0)
            op = group.transfer(op_type, size, args.root, tag)
            if args.root < 0:
                renumber = partial(group.transfer, op_type, size, tag=tag)
        else:
            op = group.collective(op_type, size, args.root)
        interval = self._timeline.begin_collective(name, op)
        interval.awaited = False
        self._issuing.operation = interval, device if on_gpu else None, renumber

    @harmless
    def _after(self, args: Any) -> None:
        operation, self._issuing.operation = getattr(self._issuing, "operation", None), None
        if operation is None:
            return
        interval, gpu, renumber = operation
        work = args.work
        if gpu is not None:
            self._watch_device(interval, work, gpu)
        elif work is None:
            self._timeline.end(interval)
        elif interval.name in ("send", "recv") or (future := _future(work)) is None:
            # Such a work completes only inside `wait`.
            if len(self._unwaited) < MAX_OPEN:
                self._unwaited[work] = interval, renumber
            else:
                self._timeline.abandon(interval)
        else:
            interval.awaited = True
            future.add_done_callback(partial(self._completed, interval))

    def _learn(self, name: str) -> Group:
        dist = self._torch.distributed
        members = dist.get_process_group_ranks(self._c10d._resolve_process_group(name))
        self._groups[name] = Group(self._timeline.job_id, name, dist.get_rank(), members)
        return self._groups[name]

    def _completed(self, interval: Interval, future: Any) -> None:
        try:
            future.value()
        except Exception as error:
            self._timeline.end(interval, _message(error))
        else:
            self._timeline.end(interval)

    def _waiting(self, wait: Any, work: Any, *args: Any, **kwargs: Any) -> Any:
        entry = self._unwaited.pop(work, None)
        if entry is None:
            return wait(work, *args, **kwargs)
        interval, renumber = entry
        interval.awaited = True
        try:
            result = wait(work, *args, **kwargs)
        except BaseException as error:
            self._timeline.end(interval, _message(error))
            raise
        if renumber is not None:
            _name_source(interval, renumber, work)
        self._timeline.end(interval)
        return result

    def _watch_device(self, interval: Interval, work: Any, gpu: Any) -> None:
        """NCCL's future completes when the kernel is queued, so the real end has to be polled."""
        if len(self._on_device) >= MAX_OPEN:
            self._timeline.abandon(interval)
            return
        if work is None:
            event = self._torch.cuda.Event()
            event.record(self._torch.cuda.current_stream(gpu))
        interval.awaited, interval.resolution_ns = True, _POLL_NS
        self._on_device[interval] = event.query if work is None else work.is_completed
        self._device_busy.set()
        self._poller = self._poller or start_thread("tempotrace-device", self._poll_device)

    def _poll_device(self) -> None:
        while self._device_busy.wait() and self._active:
            self._device_busy.clear()
            while self._on_device and self._active:
                time.sleep(_POLL_NS / 1e9)
                for interval, is_done in self._on_device.copy().items():
                    try:
                        if not is_done():
                            continue
                        self._timeline.end(interval)
                    except Exception as error:
                        self._timeline.end(interval, _message(error))
                    del self._on_device[interval]


def _hook_names(torch: Any) -> dict[str, Any]:
    names = getattr(torch._C._distributed_c10d, "HookOpName", None)
    return {} if names is None else dict(names.__members__)


def _future(work: Any) -> Any:
    try:
        return work.get_future()
    except RuntimeError:
        return None


@harmless
def _name_source(interval: Interval, renumber: Callable[[int], Collective], work: Any) -> None:
    interval.collective = renumber(work._source_rank())


def _message(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:1000]
