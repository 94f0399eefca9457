"""Reads a gateway through the real ADBC Flight SQL driver: its tables, then a million spans.

    flight_sql.py [--spans N] [COMMAND ...]

COMMAND starts the product, and is ./tempotrace by default. The gateway is a fresh one on free
ports, with tokens. Needs adbc-driver-flightsql, pandas and pyarrow.
"""

import argparse
import json
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from adbc_driver_flightsql import DatabaseOptions, dbapi

FIRST_NS = 1_700_000_000_000_000_001  # Past 2^53, so a double on the way would show.
SPANS_PER_REQUEST = 10_000
PATIENCE_S = 120
NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"flight_sql: {otherwise}")


@contextmanager
def gateway(command: list[str], token: str) -> Iterator[tuple[str, str]]:
    """Yields the addresses of HTTP and of Flight SQL."""
    with ExitStack() as held:
        servers = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)]
        http, flight = (server.getsockname()[1] for server in servers)
    with tempfile.TemporaryDirectory() as folder:
        config, log = Path(folder, "gateway.yaml"), Path(folder, "log")
        config.write_text(f'tenants: [{{id: 1, token: "{token}"}}]\n')
        ports = {"http": http, "flight": flight, "grpc": 0, "udp": 0, "int": 0}
        serve = [*command, "serve", f"--data={folder}/data", f"--config={config}"]
        serve += [f"--{name}-port={port}" for name, port in ports.items()]
        with log.open("w") as out, subprocess.Popen(serve, stdout=out, stderr=out) as process:
            try:
                deadline = time.monotonic() + 5 * PATIENCE_S  # The launcher may build first.
                while "Flight SQL is at" not in log.read_text():
                    alive = process.poll() is None and time.monotonic() < deadline
                    require(alive, f"the gateway did not start:\n{log.read_text()}")
                    time.sleep(0.1)
                yield f"http://127.0.0.1:{http}", f"grpc://127.0.0.1:{flight}"
            finally:
                process.terminate()


def send(url: str, token: str, numbers: range) -> None:
    spans = [
        {
            "traceId": f"{n // 100 + 1:032x}",
            "spanId": f"{n + 1:016x}",
            "name": f"operation {n % 20}",
            "startTimeUnixNano": str(FIRST_NS + n),
            "endTimeUnixNano": str(FIRST_NS + n + 1000),
        }
        for n in numbers
    ]
    request = urllib.request.Request(
        url + "/v1/traces",
        json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}).encode(),
        {"content-type": "application/json", "authorization": f"Bearer {token}"},
    )
    for _ in range(PATIENCE_S):
        try:
            NO_PROXY.open(request, timeout=PATIENCE_S).close()
            return
        except urllib.error.HTTPError as error:
            require(error.code in (429, 503), f"spans were refused: {error}")
            time.sleep(1)
    require(False, "the gateway stayed busy")


def connect(address: str, token: str) -> dbapi.Connection:
    header = {DatabaseOptions.AUTHORIZATION_HEADER.value: f"Bearer {token}"}
    return dbapi.connect(address, db_kwargs=header, autocommit=True)


def check_catalog(connection: dbapi.Connection) -> None:
    require(connection.adbc_get_info()["vendor_name"] == "TempoTrace", "the vendor is not named")
    (catalog,) = connection.adbc_get_objects().read_all().to_pylist()
    (schema,) = catalog["catalog_db_schemas"]
    columns = {
        table["table_name"]: [column["column_name"] for column in table["table_columns"]]
        for table in schema["db_schema_tables"]
    }
    require("start_ns" in columns.get("spans", []), f"spans is not among {columns}")
    require("audit_log" not in columns, "a tenant is shown the operator's view")
    names = connection.adbc_get_table_schema("spans").names
    require(names == columns["spans"], f"the schema of spans has {names}")
    print("tables:", ", ".join(columns))


def check_rows(connection: dbapi.Connection, count: int) -> None:
    for columns in ("trace_id, span_id, name, start_ns, duration_ns", "*"):
        started = time.monotonic()
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {columns} FROM spans")
            frame = cursor.fetch_df()
        seconds = time.monotonic() - started
        require(len(frame) == count, f"{len(frame)} rows came, not {count}")
        starts = sorted(frame["start_ns"].tolist())
        require(starts == list(range(FIRST_NS, FIRST_NS + count)), "nanoseconds are not exact")
        print(f"{len(frame):,} rows of {frame.shape[1]} columns into pandas in {seconds:.1f} s")


def check_refusal(address: str) -> None:
    try:
        with connect(address, "wrong") as connection, connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except dbapi.Error as error:
        require("token is not valid" in str(error), f"a wrong token got: {error}")
    else:
        require(False, "a wrong token was served")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--spans", type=int, default=1_000_000)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    command = options.command or [str(Path(__file__).resolve().parents[1] / "tempotrace")]
    token = secrets.token_hex(16)
    with gateway(command, token) as (url, address):
        for first in range(0, options.spans, SPANS_PER_REQUEST):
            send(url, token, range(first, min(first + SPANS_PER_REQUEST, options.spans)))
        with connect(address, token) as connection:
            check_catalog(connection)
            check_rows(connection, options.spans)
        check_refusal(address)


if __name__ == "__main__":
    main()
