# An OpenTelemetry Collector that sends to a gateway. For a cluster that reads the Collector's own
# topic (cluster.kafka.collector_topics), name kafka as the pipeline's exporter instead.
receivers:
  otlp:
    protocols:
      grpc: {endpoint: "127.0.0.1:4317"}
      http: {endpoint: "127.0.0.1:4318"}

processors:
  batch: {send_batch_size: 1000, send_batch_max_size: 2000}

exporters:
  otlphttp:
    endpoint: ${env:TEMPOTRACE_URL}
    headers: {Authorization: "Bearer ${env:TEMPOTRACE_TOKEN}"}
    retry_on_failure: {max_elapsed_time: 0s}
  kafka:
    brokers: ["${env:KAFKA_BROKER:-kafka:9092}"]
    traces: {topic: otlp_spans, encoding: otlp_proto}
    producer: {required_acks: -1, compression: zstd}

service:
  pipelines:
    traces:
      receivers: [otlp]
      processors: [batch]
      exporters: [otlphttp]
