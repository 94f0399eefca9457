# Takes software GPU clocks and a failover in its stride; a few microseconds do not matter.
policy_version: 1
tenant_id: 2
clock_quality:
  minimum: DEGRADED
  degraded_mode: CONTINUE
uncertainty:
  floor_ns: 0
  ceiling_ns: 20000
timestamp_sources:
  trusted: [GTE, SW_GCC]
  untrusted_action: DEGRADE
ambiguity_threshold:
  override_ns: 5000
  tie_break: SVC
