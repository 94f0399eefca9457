package io.tempotrace.gateway.testing;

import io.opentelemetry.proto.common.v1.KeyValue;
import io.opentelemetry.proto.trace.v1.Span;
import io.tempotrace.formats.otlp.Attributes;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Training steps of the job "train": four ranks compute for 100 ms, and then all-reduce for 1 ms.
 */
public final class Steps {
  public static final long MS = 1_000_000;
  public static final int NOBODY = -1;

  private Steps() {}

  /** The slow rank takes 130 ms. */
  public static byte[] step(int step, int slowRank, KeyValue... resource) {
    List<Span.Builder> spans = new ArrayList<>();
    for (int rank = 0; rank < 4; rank++) {
      spans.add(compute(step, rank, rank == slowRank ? 130 : 100));
      spans.add(sync(step, rank, rank == slowRank ? 130 : 100, slowRank == NOBODY ? 101 : 131));
    }
    return request(spans, resource);
  }

  /** The other ranks have just entered the all-reduce. */
  public static byte[] stuck(int step, int stuckRank) {
    List<Span.Builder> spans = new ArrayList<>();
    for (int rank = 0; rank < 4; rank++) {
      spans.add(compute(step, rank, 100));
      if (rank != stuckRank) {
        spans.add(sync(step, rank, 100, 100).addAttributes(Attributes.of("tt.open", true)));
      }
    }
    return request(spans);
  }

  private static Span.Builder compute(int step, int rank, long endMs) {
    return span(step, rank, 1, 0, endMs).setName("forward");
  }

  private static Span.Builder sync(int step, int rank, long startMs, long endMs) {
    return span(step, rank, 2, startMs, endMs)
        .setName("sync")
        .addAllAttributes(
            List.of(
                Attributes.of("tt.span_type", "collective"),
                Attributes.of("tt.collective_id", "dp"),
                Attributes.of("tt.op_type", "all_reduce"),
                Attributes.of("tt.comm_size", 4)));
  }

  private static Span.Builder span(int step, int rank, int number, long startMs, long endMs) {
    long baseNs = Otlp.NOW_NS + step * 1000L * MS;
    return Otlp.span(
            step,
            10L * rank + number,
            Attributes.of("tt.rank", rank),
            Attributes.of("tt.stream", "0"))
        .setStartTimeUnixNano(baseNs + startMs * MS)
        .setEndTimeUnixNano(baseNs + endMs * MS);
  }

  private static byte[] request(List<Span.Builder> spans, KeyValue... more) {
    return Otlp.request(
        Stream.concat(
                Stream.of(Attributes.of("service.name", "train"), Attributes.of("host.name", "h0")),
                Stream.of(more))
            .toList(),
        spans.toArray(Span.Builder[]::new));
  }
}
