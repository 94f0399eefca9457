"""Three ranks that use each kind of operation in one profiled step. test_torch.py runs it."""

import copy
import pickle
import sys
import time
from dataclasses import replace

import torch
import torch.distributed as dist
import train
from opentelemetry import trace
from torch.distributed import _functional_collectives as functional

import tempotrace.torch


def run_rank(rank, store):
    model, optimizer = train.set_up(rank, 3, store, 0)
    settings = replace(tempotrace.Settings.from_env(), node=f"node-{rank}")
    job = tempotrace.torch.instrument(model.module, optimizer, service="every", settings=settings)
    pickle.dumps(copy.deepcopy(model.module))
    pair = dist.new_group([1, 2])
    with torch.profiler.profile(on_trace_ready=job.ship_profile):
        one = torch.ones(3)
        with job.phase("exchange"):
            dist.barrier()
            if rank == 0:
                time.sleep(0.5)
            work = dist.all_reduce(one, async_op=True)
        work.wait()
        dist.all_gather([torch.ones(3) for _ in range(3)], one)
        dist.reduce_scatter_tensor(torch.ones(1), one)
        dist.all_to_all_single(torch.ones(3), one)
        dist.reduce(one, 1)
        dist.gather(one, [torch.ones(3) for _ in range(3)] if rank == 0 else None, 0)
        assert functional.all_reduce(torch.ones(5), "sum", dist.group.WORLD).sum() == 15
        if rank > 0:
            dist.broadcast(one, 2, pair)
        if rank == 0:
            for sending in [dist.isend(torch.ones(tag), 2, tag=tag) for tag in (6, 7)]:
                sending.wait()
            dist.send(torch.ones(8), 1)
        elif rank == 1:
            assert dist.recv(torch.ones(8)) == 0
        else:
            for tag in 7, 6:
                dist.recv(torch.ones(tag), 0, tag=tag)
        trace.get_tracer("own").start_span("own", job.context()).end()
        train.train_step(model, optimizer)
    job.close()
    dist.barrier()
    lost = {"errors", "spans_dropped", "operations_unfinished"} & set(tempotrace.counts())
    assert not lost, lost
    dist.destroy_process_group()


if __name__ == "__main__":
    sys.exit(train.launch(run_rank, 3))
