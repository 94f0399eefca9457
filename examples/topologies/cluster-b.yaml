# The paper's cluster B. 2,048 hosts behind one boundary clock: 230 ns.
data_centres:
  - id: 0
    spine: {hops: 3, clock: transparent}
    racks:
      - name: b-rack
        hosts: "b-[0000-2047]"
        transparent_hops: 2
        boundary_hops: 1
