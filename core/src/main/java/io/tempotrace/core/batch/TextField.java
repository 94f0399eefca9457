package io.tempotrace.core.batch;

/** The UTF-8 fields of a batch. Logs store them by position: only ever add at the end. */
public enum TextField {
  NAME,
  SERVICE,
  NODE,
  RACK,
  STREAM,
  SPAN_TYPE,
  KIND,
  STATUS,
  STATUS_MESSAGE,
  TS_SOURCE,
  CLK_QUALITY,
  BOUND_FROM,
  SKETCH,
  COLLECTIVE_ID,
  OP_TYPE,
  COMM_ID,
  EDGES,
  TRACE_STATE,
  ATTRIBUTES,
  ATTRIBUTE_TYPES,
  EVENTS,
  LINKS,
  RESOURCE,
  SCOPE,
  PARTICIPANTS;

  public boolean isJson() {
    return switch (this) {
      case ATTRIBUTES, ATTRIBUTE_TYPES, EVENTS, LINKS, RESOURCE, SCOPE -> true;
      default -> false;
    };
  }
}
