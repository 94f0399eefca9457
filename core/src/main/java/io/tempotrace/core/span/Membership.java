package io.tempotrace.core.span;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A span's part in a collective. Numbers that were not given are {@link Span#ABSENT}.
 *
 * @param inferred whether the members were matched by their timing rather than by a recorded id
 * @param participants the ranks that should take part, as text: a JSON array, or numbers and commas
 */
public record Membership(
    String collectiveId,
    CollectiveOp op,
    int size,
    int root,
    int peer,
    boolean inferred,
    @Nullable String commId,
    long sizeBytes,
    @Nullable String participants) {
  public Membership(
      String collectiveId, CollectiveOp op, int size, int root, int peer, boolean inferred) {
    this(collectiveId, op, size, root, peer, inferred, null, Span.ABSENT, null);
  }

  // Asked once for every member, where the generated methods are slow until fully compiled.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Membership that
        && collectiveId.equals(that.collectiveId)
        && op == that.op
        && size == that.size
        && root == that.root
        && peer == that.peer
        && inferred == that.inferred
        && sizeBytes == that.sizeBytes
        && Objects.equals(commId, that.commId)
        && Objects.equals(participants, that.participants);
  }

  @Override
  public int hashCode() {
    return ((collectiveId.hashCode() * 31 + peer) * 31 + root) * 31
        + Long.hashCode(sizeBytes)
        + Objects.hashCode(participants);
  }
}
