"""What tracing costs train.py's job, in paired runs.

Each round runs the job once untraced and once for each gateway, in a random order and in fresh
processes. Rounds are added to --results, so that several short sittings give one interval.
"""

import argparse
import json
import multiprocessing
import os
import random
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch.distributed as dist
import train
from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider

import tempotrace.torch

RANKS, WARM_UP_STEPS = 4, 8


def run_rank(
    rank: int, store: str, url: str | None, udp: str, given: argparse.Namespace, results: Any
) -> None:
    model, optimizer = train.set_up(rank, RANKS, store, given.device_ms / 1000)
    if url:
        settings = replace(tempotrace.Settings.from_env(), url=url, udp=udp, node=f"node-{rank}")
        tempotrace.torch.instrument(model, optimizer, service="overhead", settings=settings)
    for _ in range(WARM_UP_STEPS):
        train.train_step(model, optimizer)
    dist.barrier()
    wall, cpu = time.perf_counter(), time.process_time()
    for _ in range(given.steps):
        train.train_step(model, optimizer)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if url:
        provider = trace.get_tracer_provider()
        assert isinstance(provider, TracerProvider)
        provider.force_flush()
    counts = tempotrace.counts()
    if url and (counts["requests_failed"] or counts["polls_failed"] or not counts["records_sent"]):
        sys.exit(f"{url} did not take part: {dict(counts)}")
    results.put((wall, cpu, counts["spans_sent"]))
    dist.destroy_process_group()


def measure(url: str | None, udp: str, given: argparse.Namespace) -> dict[str, float]:
    results = multiprocessing.get_context("fork").SimpleQueue()
    if train.launch(run_rank, RANKS, url, udp, given, results):
        sys.exit("a run failed")
    wall, cpu, spans = (
        statistics.mean(of) for of in zip(*(results.get() for _ in range(RANKS)), strict=True)
    )
    return {
        "wall": 1000 * wall / given.steps,
        "cpu": 1000 * cpu / given.steps,
        "spans": spans / (given.steps + WARM_UP_STEPS),
        "load": os.getloadavg()[0],
    }


def half_width(values: list[float]) -> float:
    """Of the mean's 95% interval. Student's quantile is from its series, good from five values."""
    z, n = 1.96, len(values) - 1
    t = z + (z**3 + z) / (4 * n) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * n**2)
    return float(t * statistics.stdev(values) / len(values) ** 0.5)


def summarise(rounds: list[dict[str, Any]]) -> None:
    load = statistics.mean(each["untraced"]["load"] for each in rounds)
    print(f"{len(rounds)} rounds, load average {load:.1f}; ms a step and rank, 95% intervals")
    if len(rounds) < 5:
        sys.exit("an interval needs five rounds")
    for name in sorted(rounds[-1].keys() - {"untraced"}):
        print(f"{name}: {statistics.mean(each[name]['spans'] for each in rounds):.2f} spans a step")
        for clock in "wall", "cpu":
            base = statistics.mean(each["untraced"][clock] for each in rounds)
            added = [each[name][clock] - each["untraced"][clock] for each in rounds]
            mean, half = statistics.mean(added), half_width(added)
            print(
                f"  {clock:4} {base:6.2f} {mean:+.2f} ± {half:.2f}:"
                f" {mean / base:+.2%} ({(mean - half) / base:+.2%} to {(mean + half) / base:+.2%})"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--gateway", nargs=3, action="append", required=True, metavar=("NAME", "URL", "UDP"))
    add("--rounds", type=int, default=6)
    add("--steps", type=int, default=50)
    add("--device-ms", type=float, default=40)
    add("--results", type=Path, required=True, help="a file of JSON lines, which is added to")
    given = parser.parse_args()
    arms = [("untraced", None, "off"), *given.gateway]
    given.results.touch()
    for _ in range(given.rounds):
        random.shuffle(arms)
        measured = {name: measure(url, udp, given) for name, url, udp in arms}
        with given.results.open("a") as file:
            print(json.dumps(measured), file=file)
    summarise([json.loads(line) for line in given.results.read_text().splitlines()])
