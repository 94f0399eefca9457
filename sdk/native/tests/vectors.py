"""Turns the vectors that all the SDKs share into a C header: vectors.py FOLDER HEADER."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def text(value: str | None) -> str:
    return "NULL" if value is None else '"' + "".join(f"\\{b:03o}" for b in value.encode()) + '"'


def braces(*values: object) -> str:
    return "{" + ", ".join(str(v).lower() if isinstance(v, bool) else str(v) for v in values) + "}"


def known(value: object) -> object:
    return -1 if value is None else value


def claim(each: Json) -> str:
    return braces(
        f"TT_SOURCE_{each['ts_source']}",
        f"TT_QUALITY_{each['clk_quality']}",
        known(each["uncertainty_ns"]),
    )


def ext(each: Json, wide: bool) -> str:
    sketch = braces(*bytes.fromhex(each.get("sketch", "00")))
    time = braces(f"{each['lts']}U", sketch)
    return braces(each["tenant"], wide, each["ptp_ns"], claim(each), time)


def header(case: Json) -> str:
    given = case["input"]
    return braces(
        ext(given, given["wide"]),
        given["dc"],
        braces(*map(text, given["nodes"]), "NULL"),
        text(case["hex"]),
        text(case["text"]),
        ext(case["decoded"], given["wide"]),
    )


def field(each: Json) -> str:
    kind, value = each["type"], each["value"]
    if kind == "link":
        edge = f"TT_EDGE_{each['edge'].upper()}"
        return braces("TT_FIELD_LINK", edge, "NULL", f"{{.span_id = 0x{value}U}}")
    key = each["key"]
    code = f"TT_KEY_{key[3:].upper()}" if key.startswith("tt.") else "TT_KEY_NAMED"
    if kind == "text":
        held = f".text = {text(value)}"
    else:
        held = f".real = {value!r}" if kind == "double" else f".integer = {int(value)}"
    return braces(f"TT_FIELD_{kind.upper()}", code, text(key), braces(held))


def record(each: Json) -> str:
    times = [f".start.utc_ns = {each['start_ns']}", f".end.utc_ns = {each['end_ns']}"]
    if "op_type" in each:
        numbers = ("size_bytes", "rank", "comm_size", "step", "sequence")
        collective = braces(
            *times,
            *(f".{name} = {known(each[name])}" for name in numbers),
            f".comm_id = 0x{each['comm_id']}U",
            f".op = TT_OP_{each['op_type'].upper()}",
            f".algo = TT_ALGO_{(each['algo'] or 'unknown').upper()}",
        )
        claimed = f"&(tt_claim){claim(each)}" if each["ts_source"] else "NULL"
        return braces(f".collective = &(tt_collective){collective}", f".claim = {claimed}")
    fields = [field(f) for f in each["fields"] if f["type"] != "ext"]
    span = braces(
        *times,
        f".trace_id = {{0x{each['trace_id'][:16]}U, 0x{each['trace_id'][16:]}U}}",
        f".span_id = 0x{each['span_id']}U",
        f".parent_id = 0x{each['parent_span_id']}U",
        f".name = {text(each['name'])}",
        f".fields = (tt_field[]){braces(*fields)}",
        f".field_count = {len(fields)}",
        f".kind = TT_KIND_{each.get('kind', 'unset').upper()}",
        f".failed = {int(each.get('failed', False))}",
    )
    ext_hex = next((f["value"] for f in each["fields"] if f["type"] == "ext"), None)
    return braces(f".span = &(tt_span){span}", f".ext = {text(ext_hex)}")


def datagram(case: Json) -> str:
    sender = case["sender"]
    identity = braces(
        f".tenant = {sender['tenant']}",
        f".dc = {'TT_GATEWAY_DC' if sender['dc'] is None else sender['dc']}",
        f".id = 0x{sender['id']}U",
        f".started_ns = {sender['started_ns']}",
        *(f".{name} = {text(sender[name])}" for name in ("node", "service", "rack")),
    )
    records = "(record_vector[])" + braces(*map(record, case["records"]), "{0}")
    return braces(
        identity, text(case["token"]), case["sequence"], case["sent_ns"], records, text(case["hex"])
    )


def participant(case: Json) -> str:
    return braces(
        case["tenant"], case["dc"], case["level"], text(case["node"]), f"0x{case['hash']}U"
    )


def chain(case: Json) -> str:
    return braces(case["tenant"], case["dc"], case["rank"], braces(*map(text, case["levels"])))


def step(case: Json) -> str:
    numbers = (f"{case[name]}U" for name in ("seed", "step", "step_seed"))
    return braces(*numbers, case["compute"], case["communication"])


def table(declaration: str, rows: Iterable[str]) -> str:
    return f"static const {declaration}[] = {{\n" + ",\n".join(rows) + "};\n"


def main(folder: Path, out: Path) -> None:
    def load(name: str) -> Any:
        return json.loads((folder / f"{name}.json").read_bytes())

    headers = load("tt-ext")
    out.write_text(
        table("header_vector HEADERS", map(header, headers["headers"]))
        + table("participant_vector PARTICIPANTS", map(participant, headers["participants"]))
        + table("char *const INVALID", (text(case["text"]) for case in headers["invalid"]))
        + table("chain_vector CHAINS", map(chain, load("chain")))
        + table("step_vector STEPS", map(step, load("sampling")["steps"]))
        + table("datagram_vector DATAGRAMS", map(datagram, load("udp")["datagrams"]))
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
