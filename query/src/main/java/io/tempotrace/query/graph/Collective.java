package io.tempotrace.query.graph;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Membership;
import io.tempotrace.core.span.Span;
import java.util.Arrays;
import java.util.stream.IntStream;

/** The spans that share a collective id, and who among them waits for whom. */
public final class Collective {
  /** Which members' starts come before a member's end. */
  public enum Shape {
    /** Everyone's. */
    ALL_TO_ALL,
    /** The root's, as in a broadcast, or the sender's. */
    FROM_ROOT,
    /** Everyone's for the root, and nobody's for the others. */
    TO_ROOT,
    /** Not known: the operation or its root was not given. */
    UNKNOWN
  }

  private final Membership membership;
  private final int[] members;
  private final Shape shape;
  private final int root;
  private final boolean inferred;

  Collective(int[] members, SpanColumns spans) {
    this.members = members;
    this.membership = requireNonNull(spans.memberships[members[0]]);
    CollectiveOp op = membership.op();
    boolean agreed = true;
    boolean guessed = false;
    int roots = 0;
    int found = CausalGraph.NONE;
    for (int member : members) {
      Membership own = requireNonNull(spans.memberships[member]);
      agreed &= own.op() == op || (own.op().pointToPoint() && op.pointToPoint());
      guessed |= own.inferred();
      boolean isRoot =
          op.pointToPoint()
              ? own.op() == CollectiveOp.SEND
              : own.root() != Span.ABSENT && own.root() == spans.ranks[member];
      roots += isRoot ? 1 : 0;
      found = isRoot ? member : found;
    }
    this.root = roots == 1 ? found : CausalGraph.NONE;
    this.inferred = guessed;
    this.shape = agreed ? shapeOf(op, root != CausalGraph.NONE) : Shape.UNKNOWN;
  }

  private static Shape shapeOf(CollectiveOp op, boolean hasRoot) {
    if (op.everyoneWaits()) {
      return Shape.ALL_TO_ALL;
    } else if (!hasRoot || op == CollectiveOp.OTHER) {
      return Shape.UNKNOWN;
    }
    return op == CollectiveOp.REDUCE ? Shape.TO_ROOT : Shape.FROM_ROOT;
  }

  public String id() {
    return membership.collectiveId();
  }

  public CollectiveOp op() {
    return membership.op();
  }

  /** How many members it should have, or {@link Span#ABSENT}. */
  public int expectedSize() {
    return op().pointToPoint() ? 2 : membership.size();
  }

  public int size() {
    return members.length;
  }

  /** The span index of a member. */
  public int member(int position) {
    return members[position];
  }

  public Shape shape() {
    return shape;
  }

  /** The span index of the root or sender, or {@link CausalGraph#NONE}. */
  public int root() {
    return root;
  }

  /** Whether the members were matched by timing. */
  public boolean inferred() {
    return inferred;
  }

  public IntStream members() {
    return Arrays.stream(members);
  }
}
