# Rejects every span whose time it cannot vouch for, so the record holds no others.
policy_version: 1
tenant_id: 3
clock_quality:
  minimum: OK
  degraded_mode: SVC_ONLY
uncertainty:
  floor_ns: 220
  ceiling_ns: 500
timestamp_sources:
  trusted: [GTE]
  untrusted_action: REJECT
ambiguity_threshold:
  override_ns: 440
  tie_break: SVC
