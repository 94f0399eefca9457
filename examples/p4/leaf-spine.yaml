# Entries of the PAC program (docs/p4-program.md) for the fabric that lab/p4-fabric builds.
#
#                      1 core 2              198.51.100.128/25 is routed through the core, which makes
#                     /        \             a path of five switches, as in a fabric of three tiers.
#                    3          3
#                 spine1      spine2         A spine's port 1 leads to leaf1 and its port 2 to leaf2.
#                    |    ><    |            A leaf's port 2 leads to spine1 and its port 3 to spine2.
#                  leaf1      leaf2          Every switch's port 8 leads to the gateway, 203.0.113.254.
#                    1          1
#           192.0.2.0/24      198.51.100.0/24

entries:
  # One RoCEv2 packet in 4, and every probe. At line rate, take a mask such as 0x3ff.
  - {table: watch_list, match: {protocol: 17, destination_port: 4791}, priority: 10, action: sample, params: {mask: 0x3}}
  - {table: watch_list, match: {protocol: 17, destination_port: 32767}, priority: 10, action: sample, params: {mask: 0}}

# The BMv2 program cuts its reports itself. On Tofino2, add `truncate: 128`.
clone_sessions:
  - {id: 1, ports: [8]}

switches:
  leaf1:
    entries:
      - {table: identity, default: true, action: identify, params: {id: 1}}
      - table: collector
        default: true
        action: report_to
        params: {source_mac: "02:00:00:00:01:08", destination_mac: "02:00:00:00:fe:01", source: 203.0.113.1, destination: 203.0.113.254, port: 32766}
      - {table: fabric_ingress, match: {port: 2}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 3}, action: accept_stacks}
      - {table: fabric_egress, match: {port: 2}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 3}, action: carry_stacks, params: {mtu: 9000}}
      - table: routes
        match: {destination: 192.0.2.0/24}
        actions:
          - {action: forward, params: {port: 1, source: "02:00:00:00:01:01", destination: "02:00:00:00:a1:01"}}
      - table: routes
        match: {destination: 198.51.100.0/24}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:01:02", destination: "02:00:00:00:0b:01"}}
          - {action: forward, params: {port: 3, source: "02:00:00:00:01:03", destination: "02:00:00:00:0c:01"}}
      - table: routes
        match: {destination: 198.51.100.128/25}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:01:02", destination: "02:00:00:00:0b:01"}}
  leaf2:
    entries:
      - {table: identity, default: true, action: identify, params: {id: 2}}
      - table: collector
        default: true
        action: report_to
        params: {source_mac: "02:00:00:00:02:08", destination_mac: "02:00:00:00:fe:01", source: 203.0.113.2, destination: 203.0.113.254, port: 32766}
      - {table: fabric_ingress, match: {port: 2}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 3}, action: accept_stacks}
      - {table: fabric_egress, match: {port: 2}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 3}, action: carry_stacks, params: {mtu: 9000}}
      - table: routes
        match: {destination: 198.51.100.0/24}
        actions:
          - {action: forward, params: {port: 1, source: "02:00:00:00:02:01", destination: "02:00:00:00:a2:01"}}
      - table: routes
        match: {destination: 192.0.2.0/24}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:02:02", destination: "02:00:00:00:0b:02"}}
          - {action: forward, params: {port: 3, source: "02:00:00:00:02:03", destination: "02:00:00:00:0c:02"}}
  spine1:
    entries:
      - {table: identity, default: true, action: identify, params: {id: 11}}
      - table: collector
        default: true
        action: report_to
        params: {source_mac: "02:00:00:00:0b:08", destination_mac: "02:00:00:00:fe:01", source: 203.0.113.11, destination: 203.0.113.254, port: 32766}
      - {table: fabric_ingress, match: {port: 1}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 2}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 3}, action: accept_stacks}
      - {table: fabric_egress, match: {port: 1}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 2}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 3}, action: carry_stacks, params: {mtu: 1500}}
      - table: routes
        match: {destination: 192.0.2.0/24}
        actions:
          - {action: forward, params: {port: 1, source: "02:00:00:00:0b:01", destination: "02:00:00:00:01:02"}}
      - table: routes
        match: {destination: 198.51.100.0/24}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:0b:02", destination: "02:00:00:00:02:02"}}
      - table: routes
        match: {destination: 198.51.100.128/25}
        actions:
          - {action: forward, params: {port: 3, source: "02:00:00:00:0b:03", destination: "02:00:00:00:15:01"}}
  spine2:
    entries:
      - {table: identity, default: true, action: identify, params: {id: 12}}
      - table: collector
        default: true
        action: report_to
        params: {source_mac: "02:00:00:00:0c:08", destination_mac: "02:00:00:00:fe:01", source: 203.0.113.12, destination: 203.0.113.254, port: 32766}
      - {table: fabric_ingress, match: {port: 1}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 2}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 3}, action: accept_stacks}
      - {table: fabric_egress, match: {port: 1}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 2}, action: carry_stacks, params: {mtu: 9000}}
      - {table: fabric_egress, match: {port: 3}, action: carry_stacks, params: {mtu: 1500}}
      - table: routes
        match: {destination: 192.0.2.0/24}
        actions:
          - {action: forward, params: {port: 1, source: "02:00:00:00:0c:01", destination: "02:00:00:00:01:03"}}
      - table: routes
        match: {destination: 198.51.100.0/24}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:0c:02", destination: "02:00:00:00:02:03"}}
  core:
    entries:
      - {table: identity, default: true, action: identify, params: {id: 21}}
      - table: collector
        default: true
        action: report_to
        params: {source_mac: "02:00:00:00:15:08", destination_mac: "02:00:00:00:fe:01", source: 203.0.113.21, destination: 203.0.113.254, port: 32766}
      - {table: fabric_ingress, match: {port: 1}, action: accept_stacks}
      - {table: fabric_ingress, match: {port: 2}, action: accept_stacks}
      - {table: fabric_egress, match: {port: 1}, action: carry_stacks, params: {mtu: 1500}}
      - {table: fabric_egress, match: {port: 2}, action: carry_stacks, params: {mtu: 1500}}
      - table: routes
        match: {destination: 198.51.100.128/25}
        actions:
          - {action: forward, params: {port: 2, source: "02:00:00:00:15:02", destination: "02:00:00:00:0c:03"}}
