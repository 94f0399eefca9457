package io.tempotrace.gateway.ingest;

import java.util.concurrent.CompletableFuture;

/** Takes the requests of one OTLP signal. The listeners treat all signals alike. */
public interface Receiver {
  /**
   * What the sender should hear; the message is empty when all was well.
   *
   * @param countName OTLP/JSON's name for {@code rejected}
   */
  record Outcome(String countName, long rejected, String message) {}

  /** Completes, on another thread, when all that is kept is on disk. */
  CompletableFuture<Outcome> accept(Payload payload);
}
