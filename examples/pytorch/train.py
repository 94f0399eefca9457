"""A small data-parallel job on CPUs, with faults that can be switched on.

python examples/pytorch/train.py --slow-rank 2 --skew-ms 0,3,-2,5
python examples/pytorch/train.py --stop-rank 1
"""

import argparse
import multiprocessing.connection
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import torch
import torch.distributed as dist
from torch import nn

import tempotrace.torch

BATCH, WIDTH = 256, 256


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="A small traced DDP job on CPUs.")
    add = parser.add_argument
    add("--ranks", type=int, default=4)
    add("--steps", type=int, default=100)
    add("--service", default="pytorch-example", help="the job's name")
    add("--device-ms", type=float, default=40, help="a wait in each forward pass, as for a GPU")
    add("--slow-rank", type=int, help="this rank's forward pass takes --slow-ms longer")
    add("--slow-ms", type=float, default=60)
    add("--skew-ms", type=numbers, help="what each rank adds to its timestamps, as in 0,3,-2,5")
    add("--stop-rank", type=int, help="this rank never finishes the forward pass of --stop-step")
    add("--stop-step", type=int, default=10)
    add("--freeze", action="store_true", help="stop it with SIGSTOP, so that it cannot report")
    add("--timeout-s", type=float, default=20, help="after which a collective fails")
    given = parser.parse_args()
    if given.skew_ms and len(given.skew_ms) != given.ranks:
        parser.error(f"--skew-ms needs {given.ranks} numbers, one for each rank")
    if not {given.slow_rank, given.stop_rank} <= {None, *range(given.ranks)}:
        parser.error(f"--slow-rank and --stop-rank must be 0 to {given.ranks - 1}")
    return given


def numbers(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


class Model(nn.Module):
    def __init__(self, wait_s: float) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))
        self.wait_s = wait_s

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        time.sleep(self.wait_s)
        outputs: torch.Tensor = self.layers(inputs)
        return outputs


def set_up(
    rank: int, ranks: int, store: str, wait_s: float
) -> tuple[nn.parallel.DistributedDataParallel, torch.optim.Optimizer]:
    torch.set_num_threads(1)
    torch.manual_seed(rank)
    dist.init_process_group("gloo", f"file://{store}", rank=rank, world_size=ranks)
    model = nn.parallel.DistributedDataParallel(Model(wait_s))
    return model, torch.optim.SGD(model.parameters(), lr=0.01)


def train_step(model: nn.Module, optimizer: torch.optim.Optimizer) -> float:
    inputs = torch.randn(BATCH, WIDTH)
    loss = nn.functional.mse_loss(model(inputs), inputs[:, :1])
    optimizer.zero_grad()
    loss.backward()  # type: ignore[no-untyped-call]
    total = loss.detach()
    dist.all_reduce(total)
    optimizer.step()
    return total.item() / dist.get_world_size()


def run_rank(rank: int, store: str, given: argparse.Namespace) -> None:
    wait_ms = given.device_ms + (given.slow_ms if rank == given.slow_rank else 0)
    model, optimizer = set_up(rank, given.ranks, store, wait_ms / 1000)
    dist.barrier()
    assert dist.group.WORLD is not None
    dist.group.WORLD.set_timeout(timedelta(seconds=given.timeout_s))

    # A real job needs only instrument(model, optimizer). Here the ranks share a host, so each is
    # given a node name and a clock of its own.
    skew_ns = round(given.skew_ms[rank] * 1e6) if given.skew_ms else 0
    job = tempotrace.torch.instrument(
        model,
        optimizer,
        service=given.service,
        settings=replace(tempotrace.Settings.from_env(), node=f"node-{rank}"),
        now=(lambda: time.time_ns() + skew_ns) if skew_ns else time.time_ns,
    )

    for step in range(given.steps):
        if rank == given.stop_rank and step == given.stop_step:
            print(f"rank {rank} stops in trace {job.trace_id}", flush=True)
            if given.freeze:
                os.kill(os.getpid(), signal.SIGSTOP)
            model.module.wait_s = 1e6
        loss = train_step(model, optimizer)
        if rank == 0 and step in (0, given.steps - 1):
            print(f"step {step}: loss {loss:.4f}", flush=True)
    dist.destroy_process_group()


def launch(target: Callable[..., None], ranks: int, *args: object) -> int:
    """Runs `target(rank, store, *args)` in a process for each rank; 1 if any of them fails."""
    os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
    with tempfile.TemporaryDirectory() as folder:
        store = str(Path(folder, "store"))
        # Forked after the optimizer's lazy imports, so that PyTorch is loaded only once.
        torch.optim.SGD([torch.zeros(1)])
        start = multiprocessing.get_context("fork").Process
        processes = [start(target=target, args=(rank, store, *args)) for rank in range(ranks)]
        for process in processes:
            process.start()
        multiprocessing.connection.wait([process.sentinel for process in processes])
        deadline = time.monotonic() + 8
        for process in processes:
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
            process.join()
        return int(any(process.exitcode for process in processes))


if __name__ == "__main__":
    arguments = options()
    sys.exit(launch(run_rank, arguments.ranks, arguments))
