package io.tempotrace.core.sketch;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A reading of the sketch vector clock.
 *
 * @param lamport unsigned
 * @param levels the plain sketch alone, or those of a chain, level 1 first
 */
public record LogicalTime(long lamport, List<Sketch> levels) {
  public static LogicalTime fromColumns(long lamport, String sketches) {
    return new LogicalTime(
        lamport, Arrays.stream(sketches.split(",")).map(Sketch::fromHex).toList());
  }

  /** The sketches as the store keeps them: hex, joined by commas. */
  public String sketchColumn() {
    return levels.size() == 1
        ? levels.get(0).toHex()
        : levels.stream().map(Sketch::toHex).collect(Collectors.joining(","));
  }
}
