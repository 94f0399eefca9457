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

  /**
   * The paper's Eq. 11. A plain sketch and a chain cannot be joined, so that gives a saturated one.
   */
  public LogicalTime merge(LogicalTime other) {
    long later = Long.compareUnsigned(lamport, other.lamport) >= 0 ? lamport : other.lamport;
    Sketch[] joined = new Sketch[levels.size()];
    for (int i = 0; i < joined.length; i++) {
      joined[i] =
          joined.length == other.levels.size()
              ? levels.get(i).union(other.levels.get(i))
              : Sketch.FULL;
    }
    return new LogicalTime(later, joined.length == 1 ? List.of(joined[0]) : List.of(joined));
  }

  /**
   * True for every real edge within one tenant, unless a sketch is empty or saturated. It is no
   * proof.
   */
  public boolean mayPrecede(LogicalTime other) {
    boolean may =
        Long.compareUnsigned(lamport, other.lamport) < 0 && levels.size() == other.levels.size();
    for (int i = 0; may && i < levels.size(); i++) {
      may = levels.get(i).isSubsetOf(other.levels.get(i));
    }
    return may && isInformative() && other.isInformative();
  }

  public boolean isInformative() {
    boolean any = false;
    for (Sketch level : levels) {
      if (level.isSaturated()) {
        return false;
      }
      any |= level.bitCount() > 0;
    }
    return any;
  }
}
