# Simulated; written by lab/make-demo.
data_centres:
  - id: 0
    grandmaster: sim-gm-dc
    racks:
      - {name: sim-r0, hosts: 'sim-h[0-3]', spines: 'sim-spine[0-1]', grandmaster: sim-gm-r0}
      - {name: sim-r1, hosts: 'sim-h[4-7]', spines: 'sim-spine[0-1]', grandmaster: sim-gm-r1}
      - {name: sim-r2, hosts: 'sim-h[8-11]', spines: 'sim-spine[0-1]', grandmaster: sim-gm-r2}
      - {name: sim-r3, hosts: 'sim-h[12-15]', spines: 'sim-spine[0-1]', grandmaster: sim-gm-r3}
fabric:
  kind: rocev2
  switch_ns: 400
  addresses: [{hosts: 'sim-h[0-15]', addresses: '192.0.2.[1-16]'}]
  cables:
    - {switch: sim-leaf0, ports: '[1-4]', to: 'sim-h[0-3]', delay_ns: 10}
    - {switch: sim-leaf0, ports: 100, to: sim-spine0, to_ports: 1, delay_ns: 376}
    - {switch: sim-leaf0, ports: 101, to: sim-spine1, to_ports: 1, delay_ns: 380}
    - {switch: sim-leaf1, ports: '[1-4]', to: 'sim-h[4-7]', delay_ns: 10}
    - {switch: sim-leaf1, ports: 100, to: sim-spine0, to_ports: 2, delay_ns: 364}
    - {switch: sim-leaf1, ports: 101, to: sim-spine1, to_ports: 2, delay_ns: 123}
    - {switch: sim-leaf2, ports: '[1-4]', to: 'sim-h[8-11]', delay_ns: 10}
    - {switch: sim-leaf2, ports: 100, to: sim-spine0, to_ports: 3, delay_ns: 83}
    - {switch: sim-leaf2, ports: 101, to: sim-spine1, to_ports: 3, delay_ns: 267}
    - {switch: sim-leaf3, ports: '[1-4]', to: 'sim-h[12-15]', delay_ns: 10}
    - {switch: sim-leaf3, ports: 100, to: sim-spine0, to_ports: 4, delay_ns: 236}
    - {switch: sim-leaf3, ports: 101, to: sim-spine1, to_ports: 4, delay_ns: 85}
