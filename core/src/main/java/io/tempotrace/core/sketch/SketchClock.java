package io.tempotrace.core.sketch;

import java.util.Collections;
import java.util.List;

/**
 * One participant's sketch vector clock within one trace. Immutable. It starts empty at the root.
 *
 * @param self the participant's own bits at each level
 */
public record SketchClock(int tenant, List<Sketch> self, LogicalTime time) {
  public static SketchClock forNode(int tenant, int dc, String node) {
    return start(tenant, List.of(Participants.sketch(tenant, dc, 0, node)));
  }

  /** For a collective so large that a plain sketch would saturate. */
  public static SketchClock forRank(int tenant, int dc, int rank) {
    return start(tenant, Participants.chain(tenant, dc, rank));
  }

  private static SketchClock start(int tenant, List<Sketch> self) {
    return new SketchClock(
        tenant, self, new LogicalTime(0, Collections.nCopies(self.size(), Sketch.EMPTY)));
  }

  /** A local event. The counter stops at its top rather than wrap, which would reverse an order. */
  public SketchClock tick() {
    long next = time.lamport() == -1 ? -1 : time.lamport() + 1;
    return new SketchClock(tenant, self, time.merge(new LogicalTime(next, self)));
  }

  /** Takes in what a message carried; tick afterwards. Another tenant's time changes nothing. */
  public SketchClock merge(int otherTenant, LogicalTime other) {
    return otherTenant != tenant ? this : new SketchClock(tenant, self, time.merge(other));
  }

  /** The tenants are compared first, so no false positive of a sketch can ever join two of them. */
  public boolean mayPrecede(SketchClock other) {
    return tenant == other.tenant && time.mayPrecede(other.time);
  }
}
