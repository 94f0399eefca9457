package io.tempotrace.gateway.access;

import java.util.List;

/** What one query may see: these tenants' data, with this caller's privileges. */
public record Scope(Caller caller, List<Integer> tenants) {
  public static final Scope EVERYTHING = new Scope(Caller.OPERATOR, Caller.OPERATOR.tenants());
}
