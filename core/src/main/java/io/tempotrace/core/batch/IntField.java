package io.tempotrace.core.batch;

/** The small fields of a batch. Logs store them by position: only ever add at the end. */
public enum IntField {
  TENANT(Type.COUNT),
  RANK(Type.OPTIONAL),
  DC(Type.OPTIONAL),
  OPEN(Type.FLAG),
  DETACHED(Type.FLAG),
  RESOLUTION_NS(Type.COUNT),
  COMM_SIZE(Type.OPTIONAL),
  ROOT(Type.OPTIONAL),
  PEER(Type.OPTIONAL),
  MATCH_INFERRED(Type.FLAG),
  DROPPED_ATTRIBUTES(Type.COUNT),
  DROPPED_EVENTS(Type.COUNT),
  DROPPED_LINKS(Type.COUNT),
  STAGE_ID(Type.OPTIONAL);

  /** A count starts at 0, an optional number at -1 (NULL), and a flag is 0 or 1. */
  public enum Type {
    COUNT,
    OPTIONAL,
    FLAG
  }

  private final Type type;

  IntField(Type type) {
    this.type = type;
  }

  public Type type() {
    return type;
  }

  /** The value of a row that never set the field. */
  public int unset() {
    return type == Type.OPTIONAL ? -1 : 0;
  }
}
