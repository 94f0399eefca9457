# The paper's cluster C. 2,048 hosts on RoCEv2: 55 ns between racks. The paper gives no rack count; 128 is ours.
data_centres:
  - id: 0
    spine: {hops: 3, clock: transparent}
    racks:
      - name: "c-rack-[000-127]"
        hosts: "c-[0000-2047]"
        transparent_hops: 2
        boundary_hops: 0
