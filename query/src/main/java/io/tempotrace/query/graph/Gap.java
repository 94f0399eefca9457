package io.tempotrace.query.graph;

/**
 * Something that a trace lacks.
 *
 * @param count how many spans or collectives it concerns
 * @param summary names the first of them
 */
public record Gap(Kind kind, int count, String summary) {
  public enum Kind {
    MISSING_PARENT,
    MISSING_LINK,
    MISSING_MEMBERS,
    OPEN_SPAN,
    PARENT_CYCLE,
    BACKWARDS_SPAN,
    UNREACHABLE_PEER,
    MISSING_REMOTE,
    AMBIGUOUS_JOIN
  }
}
