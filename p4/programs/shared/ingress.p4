// Routing and sampling. The target defines ECMP_SELECTOR and the control PacketHash.

control Routing(
        inout packet_t packet, in transport_t transport, inout port_t egress_port, out bool routed) {
    ECMP_SELECTOR(ecmp)

    action forward(port_t port, mac_t source, mac_t destination) {
        egress_port = port;
        packet.ethernet.source = source;
        packet.ethernet.destination = destination;
        packet.ipv4.ttl = packet.ipv4.ttl - 1;
        routed = true;
    }

    action discard() {}

    table routes {
        key = {
            packet.ipv4.destination: lpm @name("destination");
            packet.ipv4.source: selector;
            packet.ipv4.destination: selector;
            packet.ipv4.protocol: selector;
            transport.source: selector;
            transport.destination: selector;
        }
        actions = { forward; discard; }
        implementation = ecmp;
        size = 8192;
    }

    apply {
        routed = false;
        if (packet.ipv4.version == 4 && packet.ipv4.ihl == 5 && packet.ipv4.ttl[7:1] != 0) {
            routes.apply();
        }
    }
}

control Selection(
        in packet_t packet, in transport_t transport, in port_t port, out selection_t selection) {
    PacketHash() packet_hash;
    bit<16> identity;
    bit<16> lot = 1;

    action accept_stacks() {
        selection.from_fabric = 1;
    }

    table fabric_ingress {
        key = { port: exact @name("port"); }
        actions = { accept_stacks; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    // One packet in 2^n, where the mask has n bits set.
    action sample(bit<16> mask) {
        lot = identity & mask;
    }

    action ignore() {}

    table watch_list {
        key = {
            packet.ipv4.source: ternary @name("source");
            packet.ipv4.destination: ternary @name("destination");
            packet.ipv4.protocol: ternary @name("protocol");
            transport.source: ternary @name("source_port");
            transport.destination: ternary @name("destination_port");
        }
        actions = { sample; ignore; }
        default_action = ignore;
        size = 512;
    }

    apply {
        selection = {0, 0, 0};
        packet_hash.apply(packet.ipv4, transport, identity);
        fabric_ingress.apply();
        watch_list.apply();
        if (lot == 0) {
            selection.sampled = 1;
        }
    }
}
