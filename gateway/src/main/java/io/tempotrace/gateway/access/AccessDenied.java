package io.tempotrace.gateway.access;

/** A request that the {@link Guard} turned away. */
public final class AccessDenied extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public enum Reason {
    UNAUTHENTICATED(401),
    FORBIDDEN(403),
    FOREIGN_HEADER(403),
    FOREIGN_ORIGIN(403),
    NOT_FOUND(404);

    public final int httpStatus;

    Reason(int httpStatus) {
      this.httpStatus = httpStatus;
    }
  }

  private final Reason reason;

  AccessDenied(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  public Reason reason() {
    return reason;
  }
}
