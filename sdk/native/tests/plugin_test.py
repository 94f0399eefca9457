"""Simulated ranks load the built NCCL plugin, and report to a real gateway."""

import base64
import json
import os
import shlex
import socket
import struct
import subprocess
import tempfile
import time
import unittest
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

LAUNCHER = Path(__file__).resolve().parents[3] / "tempotrace"
MS = 1_000_000
RANKS = 4
SLOW_RANK = 2
WINDOW = 16

# A command of simulated_rank.c, with times in milliseconds from the job's start.
Step = tuple[str, int, int, int]


def free_port(kind: int) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def training(rank: int, steps: int = 3 * WINDOW) -> list[Step]:
    """Two functions in turn. Ranks compute for 8 ms, or 24 ms if slow, and transfer for 2 ms."""
    compute = 24 if rank == SLOW_RANK else 8
    return [
        ("AllReduce" if i % 3 else "AllGather", 0, 26 * i + compute, 26 * (i + 1))
        for i in range(steps)
    ]


class GatewayCase(unittest.TestCase):
    config = ""
    token = ""
    folder: Path
    url: str
    udp: str

    @classmethod
    def setUpClass(cls) -> None:
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        (cls.folder / "config.yaml").write_text(f"analysis: {{background: false}}\n{cls.config}")
        http, udp = free_port(socket.SOCK_STREAM), free_port(socket.SOCK_DGRAM)
        cls.url, cls.udp = f"http://127.0.0.1:{http}", f"127.0.0.1:{udp}"
        command = shlex.split(os.environ.get("TEMPOTRACE_COMMAND", "")) or [str(LAUNCHER)]
        command += ["serve", "--data", f"{cls.folder}/data"]
        command += ["--config", f"{cls.folder}/config.yaml"]
        command += f"--http-port {http} --udp-port {udp} --grpc-port 0 --int-port 0".split()
        gateway = subprocess.Popen(command, cwd=LAUNCHER.parent)
        cls.addClassCleanup(gateway.wait)
        cls.addClassCleanup(gateway.terminate)
        # The launcher may have to build first.
        deadline = time.monotonic() + 240
        while gateway.poll() is None and time.monotonic() < deadline:
            try:
                cls.call("/readyz")
                return
            except OSError:
                time.sleep(0.1)
        raise AssertionError("the gateway did not start")

    @classmethod
    def call(cls, path: str, body: str | None = None, method: str | None = None) -> bytes:
        headers = {"Authorization": f"Bearer {cls.token}"} if cls.token else {}
        data = body.encode() if body else None
        request = urllib.request.Request(cls.url + path, data, headers, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=60) as response:
            return bytes(response.read())

    def sql(self, query: str) -> Any:
        return json.loads(self.call("/api/v1/sql", json.dumps({"sql": query})))["rows"]

    def findings(self, trace_id: str) -> Any:
        return json.loads(self.call(f"/api/v1/traces/{trace_id}/analysis"))["findings"]

    def traces(self, job: str) -> Any:
        return self.sql(
            "SELECT trace_id, count(DISTINCT rank), count(*) FILTER (span_type = 'collective')"
            f" FROM spans WHERE service = '{job}' GROUP BY 1 ORDER BY min(start_ns)"
        )

    def run_job(self, job: str, plan: Callable[[int], list[Step]], **settings: str) -> None:
        """Half of the ranks use v4 of the interface, and half v5."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("TEMPO", "OTEL"))}
        settings = {
            "UDP": self.udp,
            "URL": self.url,
            "TOKEN": self.token,
            "JOB": job,
            "NCCL_WINDOW": str(WINDOW),
            "BOUND_FILE": f"{self.folder}/no-agent",
        } | settings
        env = inherited | {f"TEMPOTRACE_{name}": value for name, value in settings.items()}
        ranks = [
            subprocess.Popen(
                [env["SIMULATED_RANK"], str(4 + rank % 2), "c0ffee", str(RANKS), str(rank)],
                env=env | {"TEMPOTRACE_NODE": f"h{rank}"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for rank in range(RANKS)
        ]
        for process in ranks:
            self.addCleanup(process.__exit__, None, None, None)
            assert process.stdout
            self.assertEqual(process.stdout.readline(), "ready\n")
        origin = time.time_ns() + 300 * MS
        for rank, process in enumerate(ranks):
            assert process.stdin
            for function, peer, *times in plan(rank):
                start, end = (origin + ms * MS if ms else 0 for ms in times)
                process.stdin.write(f"{function} {peer} {start} {end}\n")
            process.stdin.close()
        self.assertEqual([process.wait(60) for process in ranks], [0] * RANKS)

    def await_stored(self, job: str, lost: int = 0) -> None:
        for _ in range(200):
            everyone = json.loads(self.call("/api/v1/udp/senders"))["senders"]
            senders = [each for each in everyone if each["service"] == job]
            if [each["sent"] - each["stored"] for each in senders] == [lost] * RANKS and not any(
                each["pending"] for each in senders
            ):
                return
            time.sleep(0.1)
        self.fail(f"not everything was stored: {everyone}")

    def check_slow_rank_is_named(self, tenant: int, **settings: str) -> None:
        self.run_job("slow", training, TIER="3", **settings)
        self.await_stored("slow")
        traces = self.traces("slow")
        self.assertEqual([trace[1:] for trace in traces], [[RANKS, RANKS * WINDOW]] * 3)
        for trace_id, *_ in traces:
            self.assertEqual(int(trace_id[0], 16), tenant)
            found = [each for each in self.findings(trace_id) if each["type"] == "straggler"]
            named = [(each["rank"], each["node"]) for each in found]
            self.assertEqual(named, [(SLOW_RANK, f"h{SLOW_RANK}")])
        [[kernels]] = self.sql(
            "SELECT count(*) FROM spans k JOIN spans c ON k.parent_span_id = c.span_id"
            " WHERE k.service = 'slow' AND c.service = 'slow' AND k.span_type = 'kernel'"
        )
        self.assertEqual(kernels, RANKS * 48)
        metrics = self.sql(
            "SELECT tenant, rank, count(*), count(DISTINCT collective_id), max(size_bytes),"
            " round(median(duration_ns) / 1e6)::INT, count(*) FILTER (ts_source = 'GTE')"
            " FROM collective_metrics WHERE service = 'slow' GROUP BY ALL ORDER BY rank"
        )
        waits = [2 if rank == SLOW_RANK else 18 for rank in range(RANKS)]
        self.assertEqual(
            [[int(value) for value in row] for row in metrics],
            [[tenant, rank, 48, 48, 4096, waits[rank], 0] for rank in range(RANKS)],
        )


class WithoutToken(GatewayCase):
    config = "sampling: {communication_rate: 0.5}"

    def test_the_slow_rank_is_named(self) -> None:
        self.check_slow_rank_is_named(tenant=0)
        claims = "SELECT DISTINCT clk_quality, uncertainty_ns FROM spans WHERE service = 'slow'"
        self.assertEqual(self.sql(claims), [["UNKNOWN", None]])

    def test_ranks_sample_the_same_windows_at_the_gateways_rate(self) -> None:
        steps: list[Step] = [("AllReduce", 0, 700 + i, 701 + i) for i in range(30 * WINDOW)]
        self.run_job("sampled", lambda rank: steps)
        self.await_stored("sampled")
        traces = self.traces("sampled")
        self.assertIn(len(traces), range(9, 22))
        self.assertEqual({tuple(trace[1:]) for trace in traces}, {(RANKS, RANKS * WINDOW)})
        [[count]] = self.sql("SELECT count(*) FROM collective_metrics WHERE service = 'sampled'")
        self.assertEqual(count, RANKS * len(steps))

    def test_both_ends_of_a_transfer_share_an_id(self) -> None:
        def ring(rank: int) -> list[Step]:
            after, before = (rank + 1) % RANKS, (rank - 1) % RANKS
            return [("Send", after, 1, 3), ("Recv", before, 1, 4), ("Send", rank, 0, 0)] * 2

        self.run_job("ring", ring, TIER="3")
        self.await_stored("ring")
        pairs = self.sql(
            "SELECT count(DISTINCT name), count(DISTINCT trace_id),"
            " max(attributes->>'tt.size_bytes')"
            " FROM spans WHERE service = 'ring' AND span_type = 'collective'"
            " GROUP BY attributes->>'tt.collective_id'"
        )
        self.assertEqual(pairs, [[2, 1, "1024"]] * 2 * RANKS)

    def test_a_collective_with_no_kernel_events_is_counted_as_lost(self) -> None:
        steps = [("Reduce", 0, 0, 0), ("Broadcast", 1, 1, 3), ("Wait", 0, 500, 0)]
        self.run_job("lost", lambda rank: steps, TIER="1", NCCL_OPEN_MS="100")
        self.await_stored("lost", lost=1)
        stored = "SELECT DISTINCT op_type FROM collective_metrics WHERE service = 'lost'"
        self.assertEqual(self.sql(stored), [["broadcast"]])

    def test_a_wrong_setting_does_not_fail_the_job(self) -> None:
        self.run_job("wrong", lambda rank: training(rank, 2), TENANT="research")
        self.assertEqual(self.traces("wrong"), [])


class WithToken(GatewayCase):
    token = "the-token-of-tenant-three"
    config = f"operator_token: another-one\ntenants: [{{id: 3, name: train, token: {token}}}]"

    def test_the_slow_rank_is_named_with_the_agents_bound_and_the_policy(self) -> None:
        self.call("/api/v1/policies/3", "uncertainty: {floor_ns: 4000000}", "PUT")
        now, bound = time.monotonic_ns(), self.folder / "bound"
        page = (b"TTCB", 1, 2, now, now + 120_000 * MS, time.time_ns(), 3 * MS, 0, -1, 0, 0, 0)
        bound.write_bytes(struct.pack("<4sIQqqqqqiBBBx", *page))
        self.check_slow_rank_is_named(tenant=3, BOUND_FILE=str(bound))
        [[quality, header]] = self.sql(
            "SELECT clk_quality, attributes->>'tt.ext' FROM spans WHERE service = 'slow'"
            " AND ts_source = 'SW_GCC' ORDER BY uncertainty_ns, start_ns DESC LIMIT 1"
        )
        self.assertEqual(quality, "OK")
        # The gateway applies the floor too, so look at the header as it was sent.
        self.assertEqual(base64.urlsafe_b64decode(header)[53:], struct.pack(">I", 4 * MS))

    def test_a_stuck_rank_is_named_though_nothing_is_sampled(self) -> None:
        def hang(rank: int) -> list[Step]:
            # Rank 1 enqueues the collective, but its GPU never gets there.
            last = ("AllReduce", 0, 0 if rank == 1 else 110, 0)
            return [*training(rank, 4), last, ("Wait", 0, 1500, 0)]

        self.run_job("hung", hang, TIER="1", TENANT="3", NCCL_OPEN_MS="500")
        self.await_stored("hung")
        [[trace_id, *_]] = self.traces("hung")
        found = [(each["type"], each["kind"], each["ranks"]) for each in self.findings(trace_id)]
        self.assertEqual(found, [("hang", "stuck_rank", [1])])


if __name__ == "__main__":
    unittest.main()
