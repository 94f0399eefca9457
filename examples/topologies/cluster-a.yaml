# The paper's cluster A. 512 hosts in one group, transparent clocks throughout: 30 ns.
data_centres:
  - id: 0
    spine: {hops: 3, clock: transparent}
    racks:
      - name: a-rack
        hosts: "a-[000-511]"
        transparent_hops: 2
        boundary_hops: 0
