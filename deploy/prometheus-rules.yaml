# For a scrape job named tempotrace, with the operator's token. docs/operations.md says what to do.
groups:
  - name: tempotrace
    rules:
      - alert: TempoTraceDown
        expr: up{job="tempotrace"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}
      - alert: TempoTraceDiskFull
        expr: tempotrace_store_full == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has no room for new data"}
      - alert: TempoTraceDiskFilling
        expr: predict_linear(tempotrace_store_disk_free_bytes[6h], 86400) < 0
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "The disk of {{ $labels.instance }} will be full within a day"}
      - alert: TempoTraceDroppingEarly
        expr: increase(tempotrace_store_dropped_spans_total{reason="cap"}[1h]) > 0
        labels: {severity: info}
        annotations: {summary: Spans are dropped before their time to keep under the cap}
      - alert: TempoTraceStoreFailing
        expr: increase(tempotrace_store_failures_total[5m]) > 10
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot seal, compact or expire"}
      - alert: TempoTraceDamagedSegment
        expr: tempotrace_store_damaged_segments > 0
        labels: {severity: warning}
        annotations: {summary: A damaged segment was set aside}
      - alert: TempoTraceRefusing
        expr: sum by (instance) (rate(tempotrace_ingest_requests_total{outcome=~"overloaded|unavailable"}[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} keeps telling senders to retry"}
      - alert: TempoTraceAnalysisBehind
        expr: tempotrace_background_backlog > 50000
        for: 30m
        labels: {severity: warning}
        annotations: {summary: Background analysis does not keep up}
      - alert: TempoTraceBrokerAway
        expr: tempotrace_kafka_away == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} is buffering spans on its disk"}
      - alert: TempoTraceBufferFilling
        expr: tempotrace_kafka_buffer_bytes > 0.8 * tempotrace_kafka_buffer_limit_bytes
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} will soon refuse spans"}
      - alert: TempoTraceWriterBehind
        expr: tempotrace_kafka_lag_seconds > 30 or tempotrace_kafka_writer_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "What {{ $labels.instance }} should write is not visible in time"}
      - alert: TempoTraceDeadLetters
        expr: increase(tempotrace_kafka_dead_letters_total[15m]) > 0 or increase(tempotrace_kafka_refused_records_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: Records could not be stored}
      - alert: TempoTraceNoLeader
        expr: sum by (job) (tempotrace_cluster_leading) != 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: The cluster does not have exactly one leader}
