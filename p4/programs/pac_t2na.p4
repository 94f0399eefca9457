// The PAC program for Tofino2. It passes p4c's type check, and has been neither fitted to the chip
// nor run on it. See docs/p4-program.md.
#include <core.p4>
#include <t2na.p4>

#include "shared/headers.p4"

#define ECMP_SELECTOR(name) \
    Hash<bit<16>>(HashAlgorithm_t.CRC16) flow_hash; \
    ActionProfile(1024) next_hops; \
    ActionSelector(next_hops, flow_hash, SelectorMode_t.FAIR, 64, 256) name;

control PacketHash(in ipv4_h ipv4, in transport_t transport, out bit<16> identity) {
    Hash<bit<16>>(HashAlgorithm_t.CRC32) crc;

    apply {
        identity = crc.get(PACKET_IDENTITY(ipv4, transport));
    }
}

control ReportSequence(out bit<32> number) {
    Register<bit<32>, bit<1>>(1, 0) next;
    RegisterAction<bit<32>, bit<1>, bit<32>>(next) take = {
        void apply(inout bit<32> value, out bit<32> taken) {
            taken = value;
            value = value + 1;
        }
    };

    apply {
        number = take.execute(0);
    }
}

#include "shared/transport.p4"
#include "shared/ingress.p4"
#include "shared/egress.p4"

// The first byte that the egress parser sees tells a packet from a mirrored copy.
const bit<8> KIND_BRIDGED = 0;
const bit<8> KIND_MIRRORED = 1;
const MirrorType_t MIRROR_REPORT = 1;

header bridged_h {
    bit<8> kind;
    selection_t selection;
    bit<16> ingress_port;
    time_t ingress_time;
}

header mirrored_h {
    bit<8> kind;
    passage_t passage;
    stripped_t stripped;
}

struct ingress_headers_t {
    bridged_h bridged;
    packet_t packet;
}

struct ingress_metadata_t {
    transport_t transport;
    bool checksum_error;
}

struct egress_metadata_t {
    bridged_h bridged;
    mirrored_h received;
    // What the deparser gives to the mirror. It can take fields only, no constants.
    MirrorId_t session;
    bit<8> kind;
    passage_t passage;
    stripped_t stripped;
}

@noWarn("uninitialized-use")  // Of the headers that only egress adds.
parser PacIngressParser(
        packet_in wire,
        out ingress_headers_t headers,
        out ingress_metadata_t meta,
        out ingress_intrinsic_metadata_t intrinsic) {
    Checksum() ipv4_checksum;

    state start {
        meta = {{0, 0, 0}, false};
        wire.extract(intrinsic);
        wire.advance(PORT_METADATA_SIZE);
        wire.extract(headers.packet.ethernet);
        transition select(headers.packet.ethernet.ether_type) {
            ETHER_TYPE_IPV4: ipv4;
            default: accept;
        }
    }

    state ipv4 {
        wire.extract(headers.packet.ipv4);
        ipv4_checksum.add(headers.packet.ipv4);
        meta.checksum_error = ipv4_checksum.verify();
        TransportParser.apply(wire, headers.packet, meta.transport);
        transition accept;
    }
}

control PacIngress(
        inout ingress_headers_t headers,
        inout ingress_metadata_t meta,
        in ingress_intrinsic_metadata_t intrinsic,
        in ingress_intrinsic_metadata_from_parser_t parsed,
        inout ingress_intrinsic_metadata_for_deparser_t deparser,
        inout ingress_intrinsic_metadata_for_tm_t manager) {
    Routing() routing;
    Selection() selection;

    apply {
        bool routed = false;
        headers.bridged.setValid();
        headers.bridged.kind = KIND_BRIDGED;
        headers.bridged.ingress_port = (bit<16>) intrinsic.ingress_port;
        // The MAC's stamp leaves out the wait for the parser, which varies with load.
        headers.bridged.ingress_time = intrinsic.ingress_mac_tstamp;
        if (headers.packet.ipv4.isValid() && !meta.checksum_error && parsed.parser_err == PARSER_ERROR_OK) {
            routing.apply(headers.packet, meta.transport, manager.ucast_egress_port, routed);
            selection.apply(headers.packet, meta.transport, intrinsic.ingress_port, headers.bridged.selection);
        }
        // A stack from a host would put hops of its choosing into the delay map.
        if (!routed || (headers.packet.shim.isValid() && headers.bridged.selection.from_fabric == 0)) {
            deparser.drop_ctl = 1;
        }
    }
}

// The IPv4 checksum is left to egress, which every packet passes.
control PacIngressDeparser(
        packet_out wire,
        inout ingress_headers_t headers,
        in ingress_metadata_t meta,
        in ingress_intrinsic_metadata_for_deparser_t deparser) {
    apply {
        wire.emit(headers);
    }
}

@noWarn("uninitialized-use")
parser PacEgressParser(
        packet_in wire,
        out packet_t packet,
        out egress_metadata_t meta,
        out egress_intrinsic_metadata_t intrinsic) {
    transport_t unused;

    state start {
        meta.session = REPORT_SESSION;
        meta.kind = KIND_MIRRORED;
        meta.passage = {0, 0, 0, 0, 0, 0};
        meta.stripped = {0, 0, 0, 0, 0, 0, 0, 0};
        wire.extract(intrinsic);
        transition select(wire.lookahead<bit<8>>()) {
            KIND_MIRRORED: mirrored;
            default: bridged;
        }
    }

    state mirrored {
        wire.extract(meta.received);
        transition ipv4;
    }

    state bridged {
        wire.extract(meta.bridged);
        transition ipv4;
    }

    // Ingress lets nothing but IPv4 through.
    state ipv4 {
        wire.extract(packet.ethernet);
        wire.extract(packet.ipv4);
        TransportParser.apply(wire, packet, unused);
        transition accept;
    }
}

control PacEgress(
        inout packet_t packet,
        inout egress_metadata_t meta,
        in egress_intrinsic_metadata_t intrinsic,
        in egress_intrinsic_metadata_from_parser_t parsed,
        inout egress_intrinsic_metadata_for_deparser_t deparser,
        inout egress_intrinsic_metadata_for_output_port_t output) {
    Identity() own;
    Telemetry() telemetry;
    Reporting() reporting;

    apply {
        bit<32> switch_id;
        own.apply(switch_id);
        if (meta.received.isValid()) {
            bool addressed;
            reporting.apply(packet, meta.received.passage, meta.received.stripped, switch_id, addressed);
            if (!addressed) {
                deparser.drop_ctl = 1;
            }
        } else {
            meta.passage = {
                ingress_port = meta.bridged.ingress_port,
                egress_port = (bit<16>) intrinsic.egress_port,
                queue_id = (bit<8>) intrinsic.egress_qid,
                queue_depth = (bit<24>) intrinsic.enq_qdepth,
                ingress_time = meta.bridged.ingress_time,
                egress_time = parsed.global_tstamp
            };
            bool report;
            telemetry.apply(packet, meta.bridged.selection, meta.passage, switch_id, meta.stripped, report);
            if (report) {
                deparser.mirror_type = MIRROR_REPORT;
                deparser.mirror_io_select = 1;  // The packet as it leaves.
            }
        }
    }
}

control PacEgressDeparser(
        packet_out wire,
        inout packet_t packet,
        in egress_metadata_t meta,
        in egress_intrinsic_metadata_for_deparser_t deparser) {
    Mirror(MIRROR_REPORT) mirror;
    Checksum() ipv4_checksum;
    Checksum() report_checksum;

    apply {
        if (deparser.mirror_type == MIRROR_REPORT) {
            mirror.emit<mirrored_h>(meta.session, {meta.kind, meta.passage, meta.stripped});
        }
        packet.ipv4.checksum = ipv4_checksum.update(IPV4_CHECKED_FIELDS(packet.ipv4));
        packet.report_ipv4.checksum = report_checksum.update(IPV4_CHECKED_FIELDS(packet.report_ipv4));
        wire.emit(packet);
    }
}

Pipeline(PacIngressParser(), PacIngress(), PacIngressDeparser(), PacEgressParser(), PacEgress(), PacEgressDeparser()) pipe;

Switch(pipe) main;
