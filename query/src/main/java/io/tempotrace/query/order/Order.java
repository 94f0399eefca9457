package io.tempotrace.query.order;

/** How one event stands to another, and on what grounds. */
public record Order(Relation relation, Basis basis, String reason) {
  public enum Relation {
    BEFORE,
    AFTER,
    UNKNOWN
  }

  /** In the order in which they are tried. */
  public enum Basis {
    CAUSAL,
    SAME_CLOCK,
    PHYSICAL,
    ALIGNED,
    LOGICAL,
    POLICY,
    NONE;

    public boolean isProof() {
      return compareTo(ALIGNED) <= 0;
    }
  }

  static Order of(boolean before, Basis basis, String reason) {
    return new Order(before ? Relation.BEFORE : Relation.AFTER, basis, reason);
  }

  /** The sketch had to decide what the clocks could not. */
  public boolean physicalAnomaly() {
    return basis == Basis.LOGICAL;
  }
}
