// The PAC program for BMv2's simple_switch_grpc. See docs/p4-program.md.
#include <core.p4>
#include <v1model.p4>

#include "shared/headers.p4"

#define ECMP_SELECTOR(name) action_selector(HashAlgorithm.crc16, 1024, 16) name;

control PacketHash(in ipv4_h ipv4, in transport_t transport, out bit<16> identity) {
    apply {
        hash(identity, HashAlgorithm.crc32, 16w0, PACKET_IDENTITY(ipv4, transport), 32w0x10000);
    }
}

control ReportSequence(out bit<32> number) {
    register<bit<32>>(1) next;

    apply {
        @atomic {
            next.read(number, 0);
            next.write(0, number + 1);
        }
    }
}

#include "shared/transport.p4"
#include "shared/ingress.p4"
#include "shared/egress.p4"

const bit<8> MIRRORED_FIELDS = 1;
const bit<32> INSTANCE_EGRESS_CLONE = 2;
const bit<32> ETHERNET_BYTES = 14;

struct metadata_t {
    transport_t transport;
    selection_t selection;
    @field_list(MIRRORED_FIELDS) passage_t passage;
    @field_list(MIRRORED_FIELDS) stripped_t stripped;
}

@noWarn("uninitialized-use")  // Of the headers that only egress adds.
parser PacParser(
        packet_in wire, out packet_t packet, inout metadata_t meta, inout standard_metadata_t standard) {
    state start {
        wire.extract(packet.ethernet);
        transition select(packet.ethernet.ether_type) {
            ETHER_TYPE_IPV4: ipv4;
            default: accept;
        }
    }

    state ipv4 {
        wire.extract(packet.ipv4);
        TransportParser.apply(wire, packet, meta.transport);
        transition accept;
    }
}

control PacVerify(inout packet_t packet, inout metadata_t meta) {
    apply {
        verify_checksum(packet.ipv4.isValid(), IPV4_CHECKED_FIELDS(packet.ipv4),
            packet.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control PacIngress(inout packet_t packet, inout metadata_t meta, inout standard_metadata_t standard) {
    Routing() routing;
    Selection() selection;

    apply {
        bool routed = false;
        if (packet.ipv4.isValid() && standard.checksum_error == 0
                && ETHERNET_BYTES + (bit<32>) packet.ipv4.length <= standard.packet_length) {
            routing.apply(packet, meta.transport, standard.egress_spec, routed);
            selection.apply(packet, meta.transport, standard.ingress_port, meta.selection);
        }
        // A stack from a host would put hops of its choosing into the delay map.
        if (!routed || (packet.shim.isValid()
                && (meta.selection.from_fabric == 0 || standard.parser_error != error.NoError))) {
            mark_to_drop(standard);
        }
    }
}

control PacEgress(inout packet_t packet, inout metadata_t meta, inout standard_metadata_t standard) {
    Identity() own;
    Telemetry() telemetry;
    Reporting() reporting;

    apply {
        bit<32> switch_id;
        own.apply(switch_id);
        if (standard.instance_type == INSTANCE_EGRESS_CLONE) {
            bool addressed;
            reporting.apply(packet, meta.passage, meta.stripped, switch_id, addressed);
            if (addressed) {
                // BMv2 refuses a clone session that truncates.
                truncate(ETHERNET_BYTES + (bit<32>) packet.report_ipv4.length);
            } else {
                mark_to_drop(standard);
            }
        } else {
            meta.passage = {
                ingress_port = (bit<16>) standard.ingress_port,
                egress_port = (bit<16>) standard.egress_port,
                queue_id = 0,
                queue_depth = (bit<24>) standard.enq_qdepth,
                ingress_time = standard.ingress_global_timestamp,
                egress_time = standard.egress_global_timestamp
            };
            bool report;
            telemetry.apply(packet, meta.selection, meta.passage, switch_id, meta.stripped, report);
            if (report) {
                clone_preserving_field_list(CloneType.E2E, (bit<32>) REPORT_SESSION, MIRRORED_FIELDS);
            }
        }
    }
}

control PacCompute(inout packet_t packet, inout metadata_t meta) {
    apply {
        update_checksum(packet.ipv4.isValid(), IPV4_CHECKED_FIELDS(packet.ipv4),
            packet.ipv4.checksum, HashAlgorithm.csum16);
        update_checksum(packet.report_ipv4.isValid(), IPV4_CHECKED_FIELDS(packet.report_ipv4),
            packet.report_ipv4.checksum, HashAlgorithm.csum16);
    }
}

control PacDeparser(packet_out wire, in packet_t packet) {
    apply {
        wire.emit(packet);
    }
}

@pkginfo(name = "pac")
V1Switch(PacParser(), PacVerify(), PacIngress(), PacEgress(), PacCompute(), PacDeparser()) main;
