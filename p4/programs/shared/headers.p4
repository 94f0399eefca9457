// Wire formats and metadata of the PAC program, for both targets.

typedef bit<48> mac_t;
typedef bit<32> address_t;
typedef bit<9> port_t;
typedef bit<48> time_t;  // In the switch's own unit: ns on Tofino2, us on BMv2.

const bit<16> ETHER_TYPE_IPV4 = 0x0800;
const bit<8> PROTOCOL_TCP = 6;
const bit<8> PROTOCOL_UDP = 17;
const bit<16> PORT_ROCE = 4791;
const bit<16> PORT_PROBE = 32767;
const bit<8> SHIM_TYPE = 0x54;
const bit<8> MAX_HOPS = 3;
const bit<8> REPORT_SESSION = 1;

const bit<16> REPORT_HEADER_BYTES = 76;  // IPv4, UDP and report_h.
const bit<16> REPORT_INNER_BYTES = 64;   // Enough for IPv4, UDP and a full stack or a BTH.

header ethernet_h {
    mac_t destination;
    mac_t source;
    bit<16> ether_type;
}

header ipv4_h {
    bit<4> version;
    bit<4> ihl;
    bit<8> dscp_ecn;
    bit<16> length;
    bit<16> id;
    bit<2> flags;
    bit<14> fragment;  // More-fragments and the offset: zero in a whole packet.
    bit<8> ttl;
    bit<8> protocol;
    bit<16> checksum;
    address_t source;
    address_t destination;
}

#define IPV4_CHECKED_FIELDS(ip) { \
    ip.version, ip.ihl, ip.dscp_ecn, ip.length, ip.id, ip.flags, ip.fragment, \
    ip.ttl, ip.protocol, ip.source, ip.destination }

header udp_h {
    bit<16> source;
    bit<16> destination;
    bit<16> length;
    bit<16> checksum;
}

header tcp_start_h {
    bit<16> source;
    bit<16> destination;
    bit<32> sequence;
}

// InfiniBand's base transport header. It is read and never written, so the ICRC holds.
header bth_h {
    bit<32> opcode_and_partition;
    bit<32> queue_pair;
    bit<8> acknowledge;
    bit<24> psn;
}

header shim_h {
    bit<8> kind;
    bit<1> hop_limit_hit;
    bit<1> mtu_hit;
    bit<14> reserved;
    bit<8> hops;
}

header own_hop_h {
    time_t ingress_time;
    bit<7> switch_id;
    port_t egress_port;
}

// An earlier switch's own_hop_h, which is only carried.
header earlier_hop_h {
    bit<64> record;
}

// Telemetry Report v2.0: the group header, one individual header and its INT metadata.
header report_h {
    bit<4> version;
    bit<6> hardware_id;
    bit<22> sequence;
    bit<32> switch_id;

    bit<4> report_type;
    bit<4> inner_type;
    bit<8> report_words;
    bit<8> metadata_words;
    bit<8> flags;

    bit<16> metadata_bits;
    bit<48> domain;

    bit<16> ingress_port;
    bit<16> egress_port;
    bit<32> latency;
    bit<8> queue_id;
    bit<24> queue_depth;
    bit<64> ingress_time;
    bit<64> egress_time;
}

// In wire order.
struct packet_t {
    ethernet_h ethernet;
    ipv4_h report_ipv4;
    udp_h report_udp;
    report_h report;
    ipv4_h ipv4;
    tcp_start_h tcp;
    udp_h udp;
    bth_h bth;
    shim_h shim;
    own_hop_h own_hop;
    earlier_hop_h hop_3;
    earlier_hop_h hop_2;
    earlier_hop_h hop_1;  // The first on the path.
}

// Zero where the packet has no such field. An invalid header's fields cannot be hashed.
struct transport_t {
    bit<16> source;
    bit<16> destination;
    bit<32> sequence;  // TCP's, or the BTH's PSN.
}

// What no hop changes, so that every switch samples the same packets.
#define PACKET_IDENTITY(ip, transport) { \
    ip.source, ip.destination, ip.protocol, ip.id, \
    transport.source, transport.destination, transport.sequence }

// From ingress to egress.
struct selection_t {
    bit<6> unused;
    bit<1> from_fabric;
    bit<1> sampled;
}

// From the packet to its mirrored copy, as is stripped_t. Fields are whole bytes for Tofino's sake.
struct passage_t {
    bit<16> ingress_port;
    bit<16> egress_port;
    bit<8> queue_id;
    bit<24> queue_depth;
    time_t ingress_time;
    time_t egress_time;
}

// A mirror copies the packet as it leaves, so a stripped stack has to travel beside the copy.
struct stripped_t {
    bit<1> present;
    bit<1> hop_limit_hit;
    bit<1> mtu_hit;
    bit<5> unused;
    bit<8> hops;
    bit<64> hop_1;
    bit<64> hop_2;
    bit<64> hop_3;
}
