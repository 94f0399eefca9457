package io.tempotrace.core.span;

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
}
