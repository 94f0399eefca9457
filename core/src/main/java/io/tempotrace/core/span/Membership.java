package io.tempotrace.core.span;

/**
 * A span's part in a collective. Numbers that were not given are {@link Span#ABSENT}.
 *
 * @param inferred whether the members were matched by their timing rather than by a recorded id
 */
public record Membership(
    String collectiveId, CollectiveOp op, int size, int root, int peer, boolean inferred) {}
