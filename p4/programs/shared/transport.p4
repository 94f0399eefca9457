// Parses what follows the IPv4 header. That header is each target's own, for its checksum.
parser TransportParser(packet_in wire, inout packet_t packet, out transport_t transport) {
    state start {
        transport = {0, 0, 0};
        // No fragment is looked into, so that all of a datagram takes one path.
        transition select(packet.ipv4.ihl, packet.ipv4.fragment, packet.ipv4.protocol) {
            (5, 0, PROTOCOL_TCP): tcp;
            (5, 0, PROTOCOL_UDP): udp;
            default: accept;
        }
    }

    state tcp {
        wire.extract(packet.tcp);
        transport = {packet.tcp.source, packet.tcp.destination, packet.tcp.sequence};
        transition accept;
    }

    state udp {
        wire.extract(packet.udp);
        transport.source = packet.udp.source;
        transport.destination = packet.udp.destination;
        transition select(packet.udp.destination) {
            PORT_ROCE: bth;
            PORT_PROBE: probe;
            default: accept;
        }
    }

    state bth {
        wire.extract(packet.bth);
        transport.sequence[23:0] = packet.bth.psn;
        transition accept;
    }

    state probe {
        // The type, any of the two flags, zeros, and a count of at most three.
        transition select(wire.lookahead<bit<32>>()) {
            (SHIM_TYPE ++ 24w0) &&& 0xFF3FFFFC: shim;
            default: accept;
        }
    }

    state shim {
        wire.extract(packet.shim);
        transition select(packet.shim.hops) {
            1: one_hop;
            2: two_hops;
            3: three_hops;
            default: accept;
        }
    }

    state three_hops {
        wire.extract(packet.hop_3);
        transition two_hops;
    }

    state two_hops {
        wire.extract(packet.hop_2);
        transition one_hop;
    }

    state one_hop {
        wire.extract(packet.hop_1);
        transition accept;
    }
}
