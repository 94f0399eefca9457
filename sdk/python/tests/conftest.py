import json
import os
import shlex
import socket
import struct
import subprocess
import sys
import threading
import time
import urllib.request
from dataclasses import dataclass, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.sdk.trace import TracerProvider

from tempotrace import Client, Settings, TempoTraceProcessor, TenantIdGenerator, counts
from tempotrace.host import Host

ROOT = Path(__file__).parents[3]
COMMAND = shlex.split(os.environ.get("TEMPOTRACE_COMMAND", "")) or [str(ROOT / "tempotrace")]
TOKENS = {1: "token-of-tenant-one", 2: "token-of-tenant-two", 3: "token-of-tenant-three"}

for _name in [name for name in os.environ if name.startswith(("TEMPOTRACE_", "OTEL_"))]:
    del os.environ[_name]


def vectors(name):
    return json.loads((ROOT / "core/src/test/resources" / f"{name}.json").read_text("utf-8"))


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def bound_page(monotonic_ns, utc_ns, *, bound=10_000, drift=0, tai=37, quality=0, ptp=0, seq=2):
    times = monotonic_ns, monotonic_ns + 5 * 10**9, utc_ns
    return struct.pack(
        "<4sIQqqqqqiBBBx", b"TTCB", 1, seq, *times, bound, drift, tai, quality, 0, ptp
    )


def environment(settings):
    given = {
        "URL": settings.url,
        "TOKEN": settings.token,
        "TENANT": settings.tenant,
        "NODE": settings.node,
        "UDP": settings.udp,
        "BOUND_FILE": settings.bound_file,
        "SPOOL_DIR": settings.spool_dir,
    }
    return os.environ | {f"TEMPOTRACE_{k}": str(v) for k, v in given.items() if v is not None}


def run_python(settings, *args, status=0, **env):
    done = subprocess.run(
        [sys.executable, *map(str, args)],
        env=environment(settings) | env,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, done.stderr
    return done.stdout


class Stub(ThreadingHTTPServer):
    """Stands for a gateway that fails on demand."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), StubHandler)
        self.status = 200
        self.plan = None
        self.spans = []
        self.answering = threading.Event()
        self.answering.set()

    def handle_error(self, request, client_address):
        pass

    def names(self):
        return sorted(span.name for span in self.spans)


class StubHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(200 if self.server.plan else 503, json.dumps(self.server.plan).encode())

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.answering.wait()
        status = self.server.status
        if status == 200:
            for group in ExportTraceServiceRequest.FromString(body).resource_spans:
                self.server.spans += [span for scope in group.scope_spans for span in scope.spans]
        self.answer(status, b"")

    def answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def stub():
    with Stub() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.answering.set()
        server.shutdown()


@pytest.fixture
def settings(stub, tmp_path):
    return Settings(
        url=f"http://127.0.0.1:{stub.server_port}",
        tenant=1,
        node="here",
        udp="off",
        bound_file=str(tmp_path / "clock"),
        spool_dir=str(tmp_path / "spool"),
    )


@pytest.fixture
def host(settings):
    return Host(settings)


@pytest.fixture
def tracing():
    """Makes a provider of a host, an exporter and a sampler, and shuts it down afterwards."""
    providers = []

    def make(host, exporter=None, sampler=None):
        providers.append(TracerProvider(sampler, id_generator=TenantIdGenerator(host)))
        providers[-1].add_span_processor(TempoTraceProcessor(exporter, host))
        return providers[-1].get_tracer("test")

    yield make
    for provider in providers:
        provider.shutdown()


@pytest.fixture
def counted():
    before = counts()
    return lambda name: counts()[name] - before[name]


@dataclass
class Gateway:
    url: str
    udp: str

    def of(self, settings, tenant):
        """Settings that give only the token, from which the SDK must learn the tenant."""
        return replace(settings, url=self.url, udp=self.udp, token=TOKENS[tenant], tenant=None)

    def client(self, tenant):
        return Client(self.url, TOKENS[tenant])


@pytest.fixture(scope="session")
def gateway(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway")
    tenants = [{"id": n, "name": f"t{n}", "token": token} for n, token in TOKENS.items()]
    (folder / "config.yaml").write_text(json.dumps({"tenants": tenants}))
    http, udp = free_port(), free_port(socket.SOCK_DGRAM)
    ports = f"--http-port {http} --udp-port {udp} --grpc-port 0 --int-port 0".split()
    files = ["--data", folder / "data", "--config", folder / "config.yaml"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([*COMMAND, "serve", *ports, *files], cwd=ROOT, stderr=log)

    def ready():
        assert process.poll() is None, (folder / "log").read_text()
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return direct.open(f"http://127.0.0.1:{http}/readyz", timeout=5).status == 200
        except OSError:
            return False

    try:
        eventually(ready, 600)
        yield Gateway(f"http://127.0.0.1:{http}", f"127.0.0.1:{udp}")
    finally:
        process.terminate()
        process.wait()
