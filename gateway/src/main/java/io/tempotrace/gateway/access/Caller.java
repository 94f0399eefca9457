package io.tempotrace.gateway.access;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Tenants;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Who sent a request.
 *
 * @param tenant {@link Span#ABSENT} unless the role is {@link Role#TENANT}
 */
public record Caller(Role role, int tenant) {
  public static final Caller OPERATOR = new Caller(Role.OPERATOR, Span.ABSENT);
  private static final String KEY = Caller.class.getName();
  private static final List<Integer> EVERYONE = IntStream.range(0, Tenants.COUNT).boxed().toList();

  public static Caller ofTenant(int tenant) {
    return new Caller(Role.TENANT, tenant);
  }

  /** The operator on a router that has no guard. */
  public static Caller of(RoutingContext routing) {
    return routing.get(KEY, OPERATOR);
  }

  public void attachTo(RoutingContext routing) {
    routing.put(KEY, this);
  }

  public boolean isOperator() {
    return role == Role.OPERATOR;
  }

  /** The tenants whose data this caller may read. */
  public List<Integer> tenants() {
    return isOperator() ? EVERYONE : role == Role.TENANT ? List.of(tenant) : List.of();
  }

  @Override
  public String toString() {
    return role == Role.TENANT ? "tenant " + tenant : Labels.of(role);
  }
}
