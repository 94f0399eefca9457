# Trusts hardware timestamps alone, and pages nobody while a grandmaster fails over.
policy_version: 1
tenant_id: 1
clock_quality:
  minimum: OK
  degraded_mode: SUSPEND_ALERTING
uncertainty:
  floor_ns: 0
  ceiling_ns: 1000
timestamp_sources:
  trusted: [GTE]
  untrusted_action: DEGRADE
ambiguity_threshold:
  override_ns: 440
  tie_break: SVC
