// Every kind of key, action and message that the P4Runtime client handles. To make the P4Info:
//   p4c-bm2-ss --p4runtime-files kinds.p4info.txtpb -o /dev/null kinds.p4
#include <core.p4>
#include <v1model.p4>

header ethernet_t { bit<48> dst; bit<48> src; bit<16> type; }
header ip_t { bit<32> dst; bit<128> dst6; bit<16> port; bit<8> proto; }
struct headers_t { ethernet_t eth; ip_t ip; }
struct meta_t {}
struct seen_t { bit<9> port; bit<48> time; }

parser Parse(packet_in p, out headers_t h, inout meta_t m, inout standard_metadata_t s) {
    state start { p.extract(h.eth); p.extract(h.ip); transition accept; }
}

control In(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    action forward(bit<9> port, bit<48> mac) { s.egress_spec = port; h.eth.dst = mac; }
    action drop() { mark_to_drop(s); }
    action tell() { digest<seen_t>(1, {s.ingress_port, s.ingress_global_timestamp}); }

    action_selector(HashAlgorithm.crc16, 64, 14) paths;
    table hosts { key = { h.eth.dst: exact; } actions = { forward; drop; } size = 2; }
    table routes {
        key = { h.ip.dst: lpm; h.ip.port: selector; }
        actions = { forward; drop; }
        implementation = paths;
    }
    table watch {
        key = { h.ip.dst: ternary; h.ip.dst6: ternary; h.ip.port: range; h.ip.proto: optional; }
        actions = { tell; drop; }
        size = 4096;
    }
    table fixed { key = { h.eth.type: exact; } actions = { drop; } const entries = { 1: drop(); } }
    apply { hosts.apply(); routes.apply(); watch.apply(); fixed.apply(); }
}

control Out(inout headers_t h, inout meta_t m, inout standard_metadata_t s) { apply {} }
control Sum(inout headers_t h, inout meta_t m) { apply {} }
control Emit(packet_out p, in headers_t h) { apply { p.emit(h); } }

V1Switch(Parse(), Sum(), In(), Out(), Sum(), Emit()) main;
