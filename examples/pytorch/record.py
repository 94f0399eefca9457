"""Records train.py with injected faults, for `serve --demo`.

It needs a fresh gateway whose `sampling` rates are both 1, at TEMPOTRACE_URL. Only the spans' own
attributes and the made-up node names are kept, so nothing in the file tells of the machine.
"""

import gzip
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import tempotrace

HERE = Path(__file__).parent
TARGET = HERE / "../../gateway/src/main/resources/demo/recorded-cpu-job.jsonl.gz"
PREFIX = "recorded-cpu-job-injected"
RUNS = {
    f"{PREFIX}-straggler": ["--slow-rank=2", "--steps=24"],
    f"{PREFIX}-hang": ["--stop-rank=1", "--stop-step=4", "--timeout-s=9"],
}


def key_values(attributes: dict[str, Any]) -> list[dict[str, Any]]:
    kinds = {str: "stringValue", bool: "boolValue", int: "intValue", float: "doubleValue"}
    return [{"key": key, "value": {kinds[type(v)]: v}} for key, v in attributes.items()]


def request(service: str) -> dict[str, Any]:
    # The first two steps are PyTorch warming up.
    rows = tempotrace.Client().sql(
        f"""SELECT node, trace_id, span_id, parent_span_id, name, start_ns, end_ns, attributes
            FROM spans WHERE service = '{service}' AND (attributes->>'tt.step')::INT >= 2
            ORDER BY node, start_ns"""
    )
    nodes = defaultdict(list)
    for node, trace_id, span_id, parent, name, start_ns, end_ns, attributes in rows.rows:
        span = {"traceId": trace_id, "spanId": span_id, "parentSpanId": parent or "", "name": name}
        times = {"startTimeUnixNano": str(start_ns), "endTimeUnixNano": str(end_ns)}
        nodes[node].append(span | times | {"attributes": key_values(attributes)})
    return {
        "resourceSpans": [
            {
                "resource": {
                    "attributes": key_values({"service.name": service, "host.name": node})
                },
                "scopeSpans": [{"scope": {"name": "tempotrace.torch"}, "spans": spans}],
            }
            for node, spans in nodes.items()
        ]
    }


if __name__ == "__main__":
    lines = []
    for service, faults in RUNS.items():
        job = [sys.executable, str(HERE / "train.py"), "--skew-ms=0,3,-2,5", f"--service={service}"]
        subprocess.run([*job, *faults], check=service.endswith("straggler"))
        lines.append(json.dumps(request(service), separators=(",", ":")) + "\n")
    TARGET.write_bytes(gzip.compress("".join(lines).encode(), mtime=0))
