# Simulated; written by lab/make-demo.
switches:
  - {name: sim-leaf0, id: 990001}
  - {name: sim-leaf1, id: 990002}
  - {name: sim-leaf2, id: 990003}
  - {name: sim-leaf3, id: 990004}
  - {name: sim-spine0, id: 991000}
  - {name: sim-spine1, id: 991001}
