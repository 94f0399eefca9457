package io.tempotrace.gateway.ingest;

import static java.util.Objects.requireNonNull;

import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.Caller;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerRequest;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The body of one request while it arrives, charged to the memory budget and given a deadline. Used
 * on the request's event loop only.
 */
final class Upload {
  /** What a request costs before its first byte, so that empty ones cannot pile up either. */
  private static final int OVERHEAD_BYTES = 512;

  private static final long DEADLINE_MS = 60_000;

  private final Ingest ingest;
  private final Context context = requireNonNull(Vertx.currentContext());
  private final MemoryBudget.Lease lease;
  private final Consumer<Refusal> onRefusal;
  private final long timer;
  private boolean receiving = true;
  private long received;

  /** Calls {@code onRefusal} at most once. */
  Upload(Ingest ingest, Caller caller, Consumer<Refusal> onRefusal) {
    this.ingest = ingest;
    this.lease = ingest.lease(caller);
    this.onRefusal = onRefusal;
    this.timer =
        context
            .owner()
            .setTimer(
                DEADLINE_MS,
                id ->
                    refuse(
                        new Refusal(
                            Refusal.Reason.UNAVAILABLE, "the request did not arrive within 60 s")));
  }

  /** Whether these further bytes may be kept. If not, the request has been refused. */
  boolean admit(int bytes) {
    if (receiving && !lease.grow(bytes + (received == 0 ? OVERHEAD_BYTES : 0))) {
      refuse(Refusal.queueFull());
    }
    received += bytes;
    return receiving;
  }

  /** Hands the whole request on, and calls back on the event loop once it is durable. */
  void finish(Receiver receiver, Payload payload, Consumer<Receiver.Outcome> onSuccess) {
    if (stopReceiving()) {
      Future.fromCompletionStage(receiver.accept(payload), context)
          .onComplete(
              result -> {
                lease.close();
                if (result.succeeded()) {
                  onSuccess.accept(result.result());
                } else {
                  onRefusal.accept(ingest.refuse(result.cause()));
                }
              });
    }
  }

  void refuse(Refusal refusal) {
    if (stopReceiving()) {
      lease.close();
      onRefusal.accept(ingest.refuse(refusal));
    }
  }

  /** The client went away. A request that arrived whole is still stored. */
  void abandon() {
    if (stopReceiving()) {
      lease.close();
    }
  }

  private boolean stopReceiving() {
    boolean was = receiving;
    receiving = false;
    context.owner().cancelTimer(timer);
    return was;
  }

  /**
   * The tenant of spans that name none: the token's, else the request's tt-ext header's, else 0.
   */
  static int tenant(Caller caller, HttpServerRequest request) {
    if (!caller.isOperator()) {
      return caller.tenant();
    }
    String header = request.getHeader(TtExt.HEADER_NAME);
    try {
      return header == null ? 0 : TtExtCodec.parseChain(header).get(0).tenant();
    } catch (MalformedHeaderException e) {
      return 0; // A broken header never fails the request that carries it.
    }
  }

  static boolean isGzip(@Nullable String encoding) {
    String name = encoding == null ? "" : encoding.strip().toLowerCase(Locale.ROOT);
    if (!List.of("", "identity", "gzip", "x-gzip").contains(name)) {
      throw new Refusal(
          Refusal.Reason.UNSUPPORTED,
          "the encoding " + Excerpts.quote(name) + " is not supported; use gzip or none");
    }
    return name.endsWith("gzip");
  }
}
