package io.tempotrace.gateway.access;

/** What a token makes its bearer. */
public enum Role {
  OPERATOR,
  TENANT,
  /** The network team: P4 and fabric routes only. */
  NETWORK,
  /** A host's clock agent: its reports only. */
  AGENT
}
