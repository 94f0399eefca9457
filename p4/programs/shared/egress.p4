// The probes' stack and the reports. The target defines the control ReportSequence.

control Identity(out bit<32> switch_id) {
    action identify(bit<32> id) {
        switch_id = id;
    }

    table identity {
        actions = { identify; }
        default_action = identify(0);
        size = 1;
    }

    apply {
        identity.apply();
    }
}

// Starts, extends or strips a probe's stack, and decides whether this hop reports the packet.
//
// The UDP checksum is left alone. It is wrong inside the fabric, where nothing reads it, and right
// again once the stack is gone, so it still protects the probe from end to end.
control Telemetry(
        inout packet_t packet,
        in selection_t selection,
        in passage_t passage,
        in bit<32> switch_id,
        out stripped_t stripped,
        out bool report) {
    bool to_fabric = false;
    bit<16> link_mtu = 0;
    bit<16> room;
    bit<16> excess;

    action carry_stacks(bit<16> mtu) {
        to_fabric = true;
        link_mtu = mtu;
    }

    // A port that is not listed is an edge, so that a forgotten entry lets no stack out.
    table fabric_egress {
        key = { passage.egress_port[8:0]: exact @name("port"); }
        actions = { carry_stacks; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    @hidden action grow(bit<16> bytes) {
        packet.ipv4.length = packet.ipv4.length + bytes;
        packet.udp.length = packet.udp.length + bytes;
    }

    @hidden action start_stack() {
        packet.shim = {SHIM_TYPE, 0, 0, 0, 0};
        room = room - 4;
        grow(4);
    }

    @hidden action push_hop() {
        packet.own_hop = {passage.ingress_time, switch_id[6:0], passage.egress_port[8:0]};
        packet.shim.hops = packet.shim.hops + 1;
        grow(8);
    }

    @hidden action strip(bit<16> bytes) {
        stripped.present = 1;
        stripped.hop_limit_hit = packet.shim.hop_limit_hit;
        stripped.mtu_hit = packet.shim.mtu_hit;
        stripped.hops = packet.shim.hops;
        stripped.hop_1 = packet.hop_1.record;
        stripped.hop_2 = packet.hop_2.record;
        stripped.hop_3 = packet.hop_3.record;
        packet.shim.setInvalid();
        packet.hop_1.setInvalid();
        packet.hop_2.setInvalid();
        packet.hop_3.setInvalid();
        packet.ipv4.length = packet.ipv4.length - bytes;
        packet.udp.length = packet.udp.length - bytes;
    }

    // A table, since a stage of Tofino cannot both multiply and subtract.
    @hidden table strip_stack {
        key = { packet.shim.hops: exact; }
        actions = { strip; @defaultonly NoAction; }
        const entries = { 0: strip(4); 1: strip(12); 2: strip(20); 3: strip(28); }
        const default_action = NoAction;
    }

    apply {
        stripped = {0, 0, 0, 0, 0, 0, 0, 0};
        report = false;
        fabric_egress.apply();
        // Saturating differences, since Tofino compares wide fields only for equality.
        room = link_mtu |-| packet.ipv4.length;
        excess = packet.ipv4.length |-| link_mtu;

        if (selection.sampled == 1 && selection.from_fabric == 0 && packet.udp.isValid()) {
            if (packet.udp.destination == PORT_PROBE && room[15:2] != 0) {
                start_stack();
            }
        }

        if (!packet.shim.isValid()) {
            if (selection.sampled == 1) {
                report = true;
            }
        } else if (excess != 0) {
            // An edge, whose MTU counts as 0, or a link that the probe fits only without its stack.
            strip_stack.apply();
            if (to_fabric) {
                stripped.mtu_hit = 1;
            }
            report = true;
        } else if (packet.shim.hops == MAX_HOPS) {
            packet.shim.hop_limit_hit = 1;
        } else if (room[15:3] == 0) {
            packet.shim.mtu_hit = 1;
        } else {
            push_hop();
        }
    }
}

// Turns a mirrored copy into a Telemetry Report v2.0. Its lengths count whole words of the inner
// packet; the target cuts the frame, and any bytes beyond are an Ethernet trailer.
control Reporting(
        inout packet_t packet,
        in passage_t passage,
        in stripped_t stripped,
        in bit<32> switch_id,
        out bool addressed) {
    ReportSequence() sequence;
    bit<32> number;
    bit<16> inner_bytes;

    @hidden action restore(bit<16> bytes) {
        packet.shim = {SHIM_TYPE, stripped.hop_limit_hit, stripped.mtu_hit, 0, stripped.hops};
        packet.ipv4.length = packet.ipv4.length + bytes;
        packet.udp.length = packet.udp.length + bytes;
    }

    @hidden action restore_0() {
        restore(4);
    }

    @hidden action restore_1() {
        restore(12);
        packet.hop_1 = {stripped.hop_1};
    }

    @hidden action restore_2() {
        restore(20);
        packet.hop_1 = {stripped.hop_1};
        packet.hop_2 = {stripped.hop_2};
    }

    @hidden action restore_3() {
        restore(28);
        packet.hop_1 = {stripped.hop_1};
        packet.hop_2 = {stripped.hop_2};
        packet.hop_3 = {stripped.hop_3};
    }

    @hidden table restore_stack {
        key = { stripped.hops: exact; }
        actions = { restore_0; restore_1; restore_2; restore_3; @defaultonly NoAction; }
        const entries = { 0: restore_0; 1: restore_1; 2: restore_2; 3: restore_3; }
        const default_action = NoAction;
    }

    action report_to(
            mac_t source_mac, mac_t destination_mac, address_t source, address_t destination, bit<16> port) {
        addressed = true;
        packet.ethernet.source = source_mac;
        packet.ethernet.destination = destination_mac;
        packet.report_ipv4 = {
            version = 4, ihl = 5, dscp_ecn = 0, length = 0, id = 0, flags = 1, fragment = 0,
            ttl = 64, protocol = PROTOCOL_UDP, checksum = 0, source = source, destination = destination
        };
        packet.report_udp = {source = port, destination = port, length = 0, checksum = 0};
    }

    table collector {
        actions = { report_to; NoAction; }
        default_action = NoAction;
        size = 1;
    }

    @hidden action describe() {
        packet.report = {
            version = 2,
            hardware_id = 0,  // The session has one port, so one pipe numbers all reports.
            sequence = number[21:0],
            switch_id = switch_id,
            report_type = 1,  // INT
            inner_type = 4,   // IPv4
            report_words = inner_bytes[9:2],
            metadata_words = 7,
            flags = 0x20,            // A tracked flow.
            metadata_bits = 0x7C00,  // Ports, latency, queue, ingress time, egress time.
            domain = 0,
            ingress_port = passage.ingress_port,
            egress_port = passage.egress_port,
            latency = passage.egress_time[31:0] - passage.ingress_time[31:0],
            queue_id = passage.queue_id,
            queue_depth = passage.queue_depth,
            ingress_time = (bit<64>) passage.ingress_time,
            egress_time = (bit<64>) passage.egress_time
        };
    }

    @hidden action set_lengths() {
        packet.report.report_words = packet.report.report_words + 9;  // The bitmaps and the metadata.
        packet.report_udp.length = inner_bytes + (REPORT_HEADER_BYTES - 20);
        packet.report_ipv4.length = inner_bytes + REPORT_HEADER_BYTES;
    }

    apply {
        addressed = false;
        collector.apply();
        if (addressed) {
            if (stripped.present == 1) {
                restore_stack.apply();
            }
            if ((packet.ipv4.length & ~(REPORT_INNER_BYTES - 1)) == 0) {
                inner_bytes = packet.ipv4.length & 0xFFFC;
            } else {
                inner_bytes = REPORT_INNER_BYTES;
            }
            sequence.apply(number);
            describe();
            set_lengths();
        }
    }
}
