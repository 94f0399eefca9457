package io.tempotrace.gateway.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.Otlp;
import java.util.Arrays;
import java.util.List;

/** What a vLLM server sends, as OTLP/JSON and as a Prometheus page. */
final class Vllm {
  static final long AT_NS = Otlp.NOW_NS;
  static final String TRACE = "000000000000000000000000000000aa";

  /** A request that spent 1.8 of its 2 s in prefill. Like a real one, it names no host. */
  static final String SLOW_PREFILL =
      """
      {"resourceSpans": [{"resource": {"attributes": [{"key": "service.name", "value": {"stringValue": "chat"}}]},
       "scopeSpans": [{"spans": [{"traceId": "%s", "spanId": "0000000000000001", "name": "llm_request", "kind": 2,
        "startTimeUnixNano": "%d", "endTimeUnixNano": "%d", "attributes": [
         {"key": "tt.slo_ms", "value": {"intValue": 500}},
         {"key": "gen_ai.usage.prompt_tokens", "value": {"intValue": 4000}},
         {"key": "gen_ai.usage.completion_tokens", "value": {"intValue": 10}},
         {"key": "gen_ai.latency.time_in_queue", "value": {"doubleValue": 0.001}},
         {"key": "gen_ai.latency.time_to_first_token", "value": {"doubleValue": 1.802}},
         {"key": "gen_ai.latency.e2e", "value": {"doubleValue": 2.0}},
         {"key": "gen_ai.latency.time_in_model_prefill", "value": {"doubleValue": 1.8}},
         {"key": "gen_ai.latency.time_in_model_decode", "value": {"doubleValue": 0.197}}]}]}]}]}
      """
          .formatted(TRACE, AT_NS, AT_NS + 2_000_000_000L);

  private Vllm() {}

  /** Deltas for the five seconds around that request, in which nine tokens of ten missed. */
  static String misses(String... resource) {
    return request(
        List.of(
            delta("vllm_prefix_cache_queries", 5000), delta("vllm:prefix_cache_hits_total", 500)),
        resource);
  }

  static String request(List<String> metrics, String... resource) {
    return "{\"resourceMetrics\": [{\"resource\": {\"attributes\": %s}, \"scopeMetrics\": [{\"metrics\": %s}]}]}"
        .formatted(attributes(resource), metrics);
  }

  static String gauge(String name, double value, String... labels) {
    return "{\"name\": \"%s\", \"gauge\": {\"dataPoints\": [{\"timeUnixNano\": %d, \"asDouble\": %s, \"attributes\": %s}]}}"
        .formatted(name, AT_NS, value, attributes(labels));
  }

  private static String delta(String name, long value) {
    return """
        {"name": "%s", "sum": {"aggregationTemporality": 1, "dataPoints": [
         {"startTimeUnixNano": "%d", "timeUnixNano": "%d", "asInt": "%d"}]}}"""
        .formatted(name, AT_NS - 1_000_000_000L, AT_NS + 4_000_000_000L, value);
  }

  private static List<String> attributes(String... pairs) {
    return Arrays.stream(pairs)
        .map(pair -> pair.split("=", 2))
        .map(
            pair ->
                "{\"key\": \"%s\", \"value\": {\"stringValue\": \"%s\"}}"
                    .formatted(pair[0], pair[1]))
        .toList();
  }

  static Client.Answer post(Client client, String path, String json) {
    return client.call("POST", path, json.getBytes(UTF_8), "content-type", "application/json");
  }

  static String cause(Client client) {
    return client.get("/api/v1/traces/" + TRACE + "/analysis").ok().at("/diagnosis/cause").asText();
  }
}
