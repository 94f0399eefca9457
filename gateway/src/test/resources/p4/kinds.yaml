entries:
  - {table: hosts, match: {dst: "02:00:00:00:00:01"}, action: forward, params: {port: 0, mac: 0x80}}
  - {table: hosts, default: true, action: drop}
  - table: routes
    match: {dst: 10.1.2.3/16}
    actions:
      - {action: forward, params: {port: 2, mac: 02-00-00-00-00-02}, weight: 2}
      - {action: forward, params: {port: 1, mac: 02-00-00-00-00-01}}
  - {table: routes, match: {dst: 0.0.0.0/0}, action: drop}
  - table: watch
    match: {dst: 192.168.0.9 &&& 255.0.0.255, dst6: "fd00::/8", port: 0..4791, proto: 17}
    priority: 10
    action: tell
  - {table: watch, match: {dst: 0 &&& 0, port: 0..65535, proto: "*"}, priority: 1, action: drop}
clone_sessions:
  - {id: 5, ports: [4, 3], truncate: 128}
multicast_groups:
  - {id: 7, ports: [1, 2]}
digests:
  - {name: seen_t}
