"""The bytes on which every language must agree."""

import base64
import random

import pytest

from conftest import vectors
from tempotrace import ext, plan, sketch, udp
from tempotrace.ext import Claim, Header, Quality, Source

EXT = vectors("tt-ext")


def claim_of(values):
    source, quality = Source[values["ts_source"]], Quality[values["clk_quality"]]
    return Claim(source, quality, values["uncertainty_ns"])


@pytest.mark.parametrize("case", EXT["headers"], ids=lambda case: case["case"])
def test_header_is_written_and_read(case):
    given, decoded = case["input"], case["decoded"]
    tenant, bits = given["tenant"], 0
    for node in given["nodes"]:
        bits |= int.from_bytes(sketch.participant(tenant, given["dc"], 0, node), "big")
    header = Header(
        *(tenant, int(given["ptp_ns"]), claim_of(given), int(given["lts"])),
        *(bits.to_bytes(32, "big"), given["wide"]),
    )
    assert ext.to_text(header) == case["text"]
    expected = header._replace(claim=claim_of(decoded), sketch=bytes.fromhex(decoded["sketch"]))
    for text in case["text"], case["hex"], base64.b64encode(bytes.fromhex(case["hex"])).decode():
        assert ext.parse(text) == expected


@pytest.mark.parametrize("case", EXT["invalid"], ids=lambda case: case["case"])
def test_invalid_header_is_refused(case):
    with pytest.raises(ext.MalformedHeaderError):
        ext.parse(case["text"])


def test_damaged_header_is_refused_or_survives_a_round_trip():
    dice = random.Random(1)
    for _ in range(3000):
        text = dice.choice(EXT["headers"])[dice.choice(["text", "hex"])]
        at = dice.randrange(len(text))
        text = text[:at] + dice.choice(["", "é", "=", ",", "\0", " ", "_", "f"]) + text[at + 1 :]
        try:
            header = ext.parse(text)
        except ext.MalformedHeaderError:
            continue
        assert ext.parse(ext.to_text(header)) == header


def test_participants():
    for case in EXT["participants"]:
        bits = sketch.participant(case["tenant"], case["dc"], case["level"], case["node"])
        assert {i for i in range(256) if bits[i >> 3] & 1 << (i & 7)} == set(case["bits"])


def test_chains():
    for case in vectors("chain"):
        chain = sketch.of_rank(case["tenant"], case["dc"], case["rank"])
        assert [level.hex() for level in chain] == case["levels"]


def test_sampling():
    for case in vectors("sampling")["steps"]:
        seed, step = int(case["seed"]), int(case["step"])
        assert plan.step_seed(seed, step) == int(case["step_seed"])
        assert (plan.draw(seed, step) < 0.01) == case["compute"]
        assert (plan.draw(seed, step) < 0.1) == case["communication"]


@pytest.mark.parametrize("case", vectors("udp")["datagrams"], ids=lambda case: case["name"])
def test_datagram(case):
    """Spans go by OTLP, so a span record is copied from the vector, and only its framing tested."""
    expected, given = bytes.fromhex(case["hex"]), case["sender"]
    names = given["node"], given["service"], given["rack"]
    at, records = 45 + len("".join(names).encode()), []
    for record in case["records"]:
        length = int.from_bytes(expected[at + 2 : at + 4], "big")
        records.append(tier1(record) if "op_type" in record else expected[at : at + length])
        at += length
    sender = udp.Sender(int(given["id"], 16), int(given["started_ns"]), given["dc"], *names)
    sent = case["sequence"], int(case["sent_ns"])
    assert sender.datagram(given["tenant"], case["token"], *sent, records) == expected


def tier1(record):
    return udp.tier1(
        *(record["op_type"], record["rank"], int(record["comm_id"], 16), record["sequence"]),
        *(int(record["start_ns"]), int(record["end_ns"])),
        *(-1 if record[k] is None else record[k] for k in ("size_bytes", "comm_size", "step")),
        claim_of(record) if record["ts_source"] else None,
        {None: 0, "ring": 2}[record["algo"]],
    )
