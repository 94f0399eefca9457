# For old and new NICs side by side: each pair of spans is judged by its own bounds.
policy_version: 1
tenant_id: 4
clock_quality:
  minimum: DEGRADED
  degraded_mode: CONTINUE
uncertainty:
  floor_ns: 0
  ceiling_ns: 10000
timestamp_sources:
  trusted: [GTE, SW_GCC]
  untrusted_action: DEGRADE
ambiguity_threshold:
  override_ns: 0
  tie_break: SVC
