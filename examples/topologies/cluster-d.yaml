# The paper's cluster D. 32 racks of 16 hosts on a spine of transparent clocks: 55 ns between racks.
data_centres:
  - id: 0
    spine: {hops: 3, clock: transparent}
    racks:
      - name: "d-rack-[00-31]"
        hosts: "d-[000-511]"
        transparent_hops: 2
        boundary_hops: 0
