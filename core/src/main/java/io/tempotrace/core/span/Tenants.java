package io.tempotrace.core.span;

/** Tenants are numbered by the four bits that tt-ext has for them. */
public final class Tenants {
  public static final int COUNT = 16;

  private Tenants() {}

  public static boolean isValid(long tenant) {
    return tenant >= 0 && tenant < COUNT;
  }

  public static int check(int tenant) {
    if (!isValid(tenant)) {
      throw new IllegalArgumentException("a tenant is a number from 0 to 15, not " + tenant);
    }
    return tenant;
  }
}
