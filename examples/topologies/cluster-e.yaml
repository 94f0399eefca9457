# The paper's cluster E. Two of cluster A, each with its own GNSS grandmaster: 50.16 us between them.
data_centres:
  - id: 1
    spine: {hops: 3, clock: transparent}
    racks:
      - name: e1-rack
        hosts: "e1-[000-511]"
        transparent_hops: 2
        boundary_hops: 0
  - id: 2
    spine: {hops: 3, clock: transparent}
    racks:
      - name: e2-rack
        hosts: "e2-[000-511]"
        transparent_hops: 2
        boundary_hops: 0
