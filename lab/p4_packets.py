"""The hosts of lab/p4-fabric: sends frames into leaf1, and checks what comes out of leaf2.

p4_packets.py roce FIRST COUNT | probes REPORTS.pcap | refused | bulk SOURCE_PORT SECONDS
"""

import socket
import struct
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

ROCE, PROBE = 4791, 32767
NEAR, FAR = "198.51.100.1", "198.51.100.129"  # Three and five switches away.
HOP_LIMIT_HIT, MTU_HIT = 0x80, 0x40
ETHERNET_IN = bytes.fromhex("020000000101 02000000a101 0800")
ETHERNET_OUT = bytes.fromhex("02000000a201 020000000201 0800")


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"p4_packets: {otherwise}")


def checksum(data: bytes) -> bytes:
    total = int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF
    return (0xFFFF - total if total else 0).to_bytes(2, "big")


def with_ttl(packet: bytes, ttl: int) -> bytes:
    header = packet[:8] + bytes([ttl, packet[9], 0, 0]) + packet[12:20]
    return header[:10] + checksum(header) + packet[12:]


def udp(to: str, source_port: int, port: int, ip_id: int, payload: bytes) -> bytes:
    addresses = socket.inet_aton("192.0.2.1") + socket.inet_aton(to)
    length = 8 + len(payload)
    header = struct.pack("!HHH", source_port, port, length)
    check = checksum(addresses + struct.pack("!HH", 17, length) + header + payload)
    ip = struct.pack("!BBHHHBBH", 0x45, 0x6A, 20 + length, ip_id, 0x4000, 0, 17, 0)
    return with_ttl(ip + addresses + header + (bytes(2) if port == ROCE else check) + payload, 64)


def icrc(packet: bytes) -> bytes:
    masked = bytearray(packet[:-4])
    for variant in (1, 8, 10, 11, 26, 27, 32):  # DSCP and ECN, TTL, both checksums, BTH byte 4.
        masked[variant] = 0xFF
    return zlib.crc32(b"\xff" * 8 + masked).to_bytes(4, "little")


def roce(source_port: int, psn: int, size: int) -> bytes:
    bth = struct.pack("!BBHII", 0x04, 0x40, 0xFFFF, source_port & 0xFF, psn)  # RC SEND only.
    data = struct.pack("!I", psn) * (size // 4)
    packet = udp(NEAR, source_port, ROCE, 0, bth + data + bytes(4))
    return packet[:-4] + icrc(packet)


def port(name: str) -> socket.socket:
    raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.bind((name, 0x0800))
    raw.settimeout(3)
    return raw


class Hosts:
    def __init__(self) -> None:
        self.sender, self.receiver = port("host1"), port("host2")

    def send(self, packet: bytes) -> None:
        self.sender.send(ETHERNET_IN + packet)

    def deliver(self, packet: bytes, switches: int) -> bytes:
        """The next frame to arrive must be this packet, but for MACs, TTL and IP checksum."""
        self.send(packet)
        try:
            frame = self.receiver.recv(65536)
        except TimeoutError:
            sys.exit(f"p4_packets: {packet[:40].hex()} did not arrive")
        expected = ETHERNET_OUT + with_ttl(packet, 64 - switches)
        require(frame == expected, f"expected {expected[:80].hex()}, got {frame[:80].hex()}")
        return frame[14:]


def send_roce(hosts: Hosts, first: int, count: int) -> None:
    """Sixteen flows in turn, each of which counts its own PSNs, as a queue pair does."""
    for number in range(first, first + count):
        psn, flow = divmod(number, 16)
        arrived = hosts.deliver(roce(49152 + flow, psn, (0, 256, 4096)[number % 3]), 3)
        require(arrived[-4:] == icrc(arrived), f"the ICRC of packet {number} is wrong")


def send_bulk(hosts: Hosts, source_port: int, seconds: float) -> None:
    """200 jumbo frames a second in one flow, and as many small ones over 16 flows."""
    for psn in range(int(seconds * 200)):
        hosts.send(roce(source_port, psn, 8192))
        hosts.send(roce(49152 + psn % 16, 0x800000 + psn // 16, 0))
        time.sleep(0.005)


def send_refused(hosts: Hosts) -> None:
    good = udp(NEAR, 50000, 9, 0, bytes(32))
    hosts.send(with_ttl(good, 3))
    hosts.send(good[:10] + bytes([good[10] ^ 1]) + good[11:])
    hosts.send(good[:-8])
    hosts.send(udp("203.0.113.99", 50000, 9, 0, bytes(32)))
    hosts.send(udp(NEAR, 50000, PROBE, 0, bytes([0x54, 0, 0, 1]) + bytes(28)))
    time.sleep(1)
    hosts.deliver(udp(NEAR, 50000, 9, 1, bytes(32)), 3)


def reports(pcap: Path) -> Iterator[tuple[int, bytes]]:
    """The switch id and inner packet of each report in a capture of nothing else."""
    data, at = pcap.read_bytes(), 24
    while at + 16 <= len(data):
        (length,) = struct.unpack_from("=I", data, at + 8)
        report = data[at + 16 + 42 : at + 16 + length]
        yield int.from_bytes(report[4:8], "big"), report[48:]
        at += 16 + length


def stack(inner: bytes) -> tuple[int, list[int]] | None:
    """The flags, and the switches in the order passed."""
    if inner[28:29] != b"\x54":
        return None
    return inner[29], [inner[38 + 8 * hop] >> 1 for hop in reversed(range(inner[31]))]


def send_probes(hosts: Hosts, pcap: Path) -> None:
    hosts.deliver(udp(NEAR, 50000, PROBE, 0, b""), 3)
    time.sleep(1)
    stacks = [stack(ip) for _, ip in reports(pcap) if ip[22:24] == PROBE.to_bytes(2, "big")]
    require(stacks in ([(0, [1, 11])], [(0, [1, 12])]), f"an empty probe gave {stacks}")
    spine = 11 if stacks == [(0, [1, 11])] else 12  # ECMP's choice for this flow.

    # Destination, size, and what each switch that reports must find.
    cases: list[tuple[str, int, dict[int, tuple[int, list[int]] | None]]] = [
        (NEAR, 101, {2: (0, [1, spine])}),
        (FAR, 100, {2: (HOP_LIMIT_HIT, [1, 11, 21])}),
        (NEAR, 8980, {2: (0, [1, spine])}),
        (NEAR, 8981, {2: (MTU_HIT, [1])}),
        (NEAR, 8996, {2: (MTU_HIT, [])}),
        (NEAR, 8997, {1: None, spine: None, 2: None}),
        (FAR, 1500, {11: (MTU_HIT, [1]), 21: None, 12: None, 2: None}),  # The core's MTU is 1500.
    ]
    for number, (to, size, _) in enumerate(cases, 1):
        hosts.deliver(udp(to, 50000, PROBE, number, b"p" * (size - 28)), 3 if to == NEAR else 5)
    time.sleep(1)
    for number, (to, size, expected) in enumerate(cases, 1):
        key = struct.pack("!HH", number, PROBE)
        found = {at: stack(ip) for at, ip in reports(pcap) if ip[4:6] + ip[22:24] == key}
        require(found == expected, f"a probe of {size} bytes to {to} gave {found}, not {expected}")


def main(arguments: list[str]) -> None:
    match arguments:
        case ["roce", first, count]:
            send_roce(Hosts(), int(first), int(count))
        case ["probes", pcap]:
            send_probes(Hosts(), Path(pcap))
        case ["refused"]:
            send_refused(Hosts())
        case ["bulk", source_port, seconds]:
            send_bulk(Hosts(), int(source_port), float(seconds))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
