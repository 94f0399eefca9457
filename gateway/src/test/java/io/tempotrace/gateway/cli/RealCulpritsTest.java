package io.tempotrace.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.otlp.Attributes;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Otlp;
import io.tempotrace.gateway.testing.Run;
import io.tempotrace.gateway.testing.ShiftedProfiles;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RealCulpritsTest extends GatewayFixture {
  private static final int STAGES = 4;

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(longs = {0, -9_000})
  void dlrmNamesRank7WhateverItsClockSays(long shiftUs) throws IOException {
    Path moved =
        ShiftedProfiles.write(
            SharedData.path("kineto/dlrm-8rank"), folder, rank -> rank == 7 ? shiftUs : 0);

    JsonNode first = Run.analyze(moved).get(0).at("/findings/0");

    assertThat(first.get("type").asText()).isEqualTo("straggler");
    assertThat(first.get("kind").asText()).isEqualTo("late_start");
    assertThat(first.get("rank").asInt()).isEqualTo(7);
    assertThat(first.get("cost_ns").asLong()).isPositive();
  }

  @Test
  void byteDanceJobNamesTheWorkerThatWasSlowed() throws SQLException {
    Map<Integer, List<Span.Builder>> steps =
        byteDanceSteps(SharedData.path("stragglers/trace-AR.parquet"));
    start("");
    double recordedNs = 0;
    double savedNs = 0;

    for (var step : steps.entrySet()) {
      assertThat(client.export(Otlp.request(step.getValue().toArray(Span.Builder[]::new))).status())
          .isEqualTo(200);
      JsonNode analysis =
          client.get("/api/v1/traces/" + new TraceId(0, step.getKey()) + "/analysis").ok();
      List<JsonNode> stragglers =
          analysis
              .get("findings")
              .valueStream()
              .filter(f -> f.get("type").asText().equals("straggler"))
              .toList();

      assertThat(stragglers).as("step %d: %s", step.getKey(), analysis.get("findings")).hasSize(1);
      assertThat(analysis.at("/findings/0/ranks")).hasToString("[0]");
      recordedNs += analysis.get("duration_ns").asDouble();
      savedNs += stragglers.get(0).get("cost_ns").asDouble();
    }

    System.out.printf(
        "ByteDance job: %d steps, replayed slowdown %.3f%n",
        steps.size(), recordedNs / (recordedNs - savedNs));
    assertThat(steps).hasSize(44);
    assertThat(recordedNs / (recordedNs - savedNs)).isCloseTo(1.973, withinPercentage(10));
  }

  private static Map<Integer, List<Span.Builder>> byteDanceSteps(Path file) throws SQLException {
    Map<Integer, List<Span.Builder>> steps = new TreeMap<>();
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        PreparedStatement query =
            duck.prepareStatement(
                "SELECT step, dp_rank, stage, optype, seq_id, start_ts::DOUBLE, duration::DOUBLE FROM read_parquet(?)")) {
      query.setString(1, file.toString());
      try (ResultSet row = query.executeQuery()) {
        while (row.next()) {
          int step = row.getInt(1);
          List<Span.Builder> spans = steps.computeIfAbsent(step, unused -> new ArrayList<>());
          long startNs = Otlp.NOW_NS + step * 100_000_000_000L + Math.round(row.getDouble(6) * 1e9);
          spans.add(
              Otlp.span(step, spans.size() + 1L)
                  .setName(row.getString(4))
                  .setStartTimeUnixNano(startNs)
                  .setEndTimeUnixNano(startNs + Math.round(row.getDouble(7) * 1e9))
                  .addAllAttributes(
                      attributes(row.getInt(2), row.getInt(3), row.getString(4), row.getInt(5))));
        }
      }
    }
    return steps;
  }

  private static List<KeyValue> attributes(int replica, int stage, String op, int sequence) {
    int rank = replica * STAGES + stage;
    List<KeyValue> all =
        new ArrayList<>(List.of(Attributes.of("tt.rank", rank), Attributes.of("tt.stream", "0")));
    if (op.endsWith("-send") || op.endsWith("-recv")) {
      boolean sends = op.endsWith("-send");
      int peer = rank + (op.startsWith("forward") == sends ? 1 : -1);
      all.addAll(
          collective(
              (sends ? rank + ">" + peer : peer + ">" + rank) + "/" + sequence,
              sends ? "send" : "recv"));
      all.add(Attributes.of("tt.peer", peer));
    } else if (op.equals("params-all-gather") || op.equals("grads-reduce-scatter")) {
      all.addAll(
          collective(op + "/" + stage, op.startsWith("params") ? "all_gather" : "reduce_scatter"));
    } else if (op.equals("embedding-grads-all-reduce") || op.equals("optimizer-clip-main-grad")) {
      all.addAll(collective(op + "/" + replica, "all_reduce"));
    } else {
      all.add(Attributes.of("tt.span_type", "kernel"));
    }
    return all;
  }

  private static List<KeyValue> collective(String id, String op) {
    return List.of(
        Attributes.of("tt.span_type", "collective"),
        Attributes.of("tt.collective_id", id),
        Attributes.of("tt.op_type", op));
  }
}
