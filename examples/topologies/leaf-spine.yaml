# Two racks of four hosts on RoCEv2. The cables to the second spine are 30 m longer.
data_centres:
  - id: 1
    racks:
      - {name: 'r[0-1]', hosts: 'h[0-7]', spines: 'spine[0-1]'}
fabric:
  kind: rocev2
  switch_ns: 400
  addresses:
    - {hosts: 'h[0-7]', addresses: '10.0.0.[1-8]'}
  cables:
    - {switch: leaf0, ports: '[1-4]', to: 'h[0-3]', delay_ns: 10}
    - {switch: leaf1, ports: '[1-4]', to: 'h[4-7]', delay_ns: 10}
    - {switch: 'leaf[0-1]', ports: 33, to: spine0, to_ports: '[1-2]', delay_ns: 100}
    - {switch: 'leaf[0-1]', ports: 34, to: spine1, to_ports: '[1-2]', delay_ns: 250}
