package io.tempotrace.formats.otlp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The attributes that mean something to TempoTrace. */
enum KnownKey {
  SERVICE("service.name"),
  HOST("host.name"),
  RACK("tt.rack"),
  DC("tt.dc"),
  TENANT("tt.tenant"),
  EXT("tt.ext"),
  UNCERTAINTY_NS("tt.uncertainty_ns"),
  RESOLUTION_NS("tt.resolution_ns"),
  TS_SOURCE("tt.ts_source"),
  CLK_QUALITY("tt.clk_quality"),
  SPAN_TYPE("tt.span_type"),
  RANK("tt.rank"),
  STREAM("tt.stream"),
  OPEN("tt.open"),
  DETACHED("tt.detached"),
  COLLECTIVE_ID("tt.collective_id"),
  OP_TYPE("tt.op_type"),
  COMM_ID("tt.comm_id"),
  COMM_SIZE("tt.comm_size"),
  SIZE_BYTES("tt.size_bytes"),
  ROOT("tt.root"),
  PEER("tt.peer"),
  PARTICIPANTS("tt.participants"),
  STAGE_ID("tt.stage_id"),
  EDGE("tt.edge"),
  INFERRED("tt.inferred");

  private static final KnownKey[][] BY_LENGTH =
      IntStream.range(0, 24)
          .mapToObj(
              length ->
                  Arrays.stream(values())
                      .filter(known -> known.bytes.length == length)
                      .toArray(KnownKey[]::new))
          .toArray(KnownKey[][]::new);

  @SuppressWarnings("ImmutableEnumChecker") // Private, and only ever compared.
  private final byte[] bytes;

  final String key;

  KnownKey(String key) {
    this.key = key;
    this.bytes = key.getBytes(UTF_8);
  }

  static @Nullable KnownKey find(byte[] source, int from, int to) {
    if (to - from >= BY_LENGTH.length) {
      return null;
    }
    for (KnownKey known : BY_LENGTH[to - from]) {
      if (known.matches(source, from, to)) {
        return known;
      }
    }
    return null;
  }

  private boolean matches(byte[] source, int from, int to) {
    return source[to - 1] == bytes[bytes.length - 1]
        && Arrays.equals(bytes, 0, bytes.length, source, from, to);
  }
}
