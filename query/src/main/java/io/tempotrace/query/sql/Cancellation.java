package io.tempotrace.query.sql;

import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Lets another thread stop a query, before it starts or while it runs. */
public final class Cancellation {
  private @Nullable Statement running;
  private QueryException.@Nullable Code reason;

  public void cancel() {
    cancel(QueryException.Code.QUERY_CANCELLED);
  }

  /** May be called again: an interrupt that lands between two phases of a query is lost. */
  synchronized void cancel(QueryException.Code why) {
    reason = reason == null ? why : reason;
    interruptIfCancelled();
  }

  synchronized void interruptIfCancelled() {
    try {
      if (reason != null && running != null) {
        running.cancel();
      }
    } catch (SQLException alreadyFinished) {
      running = null;
    }
  }

  public synchronized boolean isCancelled() {
    return reason != null;
  }

  synchronized void watch(@Nullable Statement statement) {
    running = statement;
  }

  synchronized QueryException.@Nullable Code reason() {
    return reason;
  }
}
