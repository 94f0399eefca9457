package io.tempotrace.gateway.config;

/** What a process does in a cluster. */
public enum ClusterRole {
  INGEST,
  WRITER,
  QUERY
}
