package io.tempotrace.gateway.proxy;

import io.tempotrace.core.batch.ByteSink;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.gateway.ingest.Payload;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes the routes' waiting spans to the store. Only its thread ever waits for the store. */
public record SpanShipper(
    List<ProxyRoute> routes, Function<Payload, CompletableFuture<DecodedRequest>> store) {
  private static final Logger LOG = LoggerFactory.getLogger(SpanShipper.class);
  private static final int BATCH_SPANS = 1024;

  /** Blocks until none waits. Routes take turns, so that a busy one does not crowd out another. */
  public void ship() {
    for (boolean more = true; more; ) {
      more = false;
      for (ProxyRoute route : routes) {
        List<ProxySpan> batch = new ArrayList<>();
        more |= route.spans.drainTo(batch, BATCH_SPANS) == BATCH_SPANS;
        if (!batch.isEmpty()) {
          route.droppedSpans.increment((double) unstored(route, batch));
        }
      }
    }
  }

  private long unstored(ProxyRoute route, List<ProxySpan> batch) {
    try {
      ByteSink request = Payload.protobuf(SpanEncoder.encode(route, batch), 0).bytes();
      return store
          .apply(new Payload(request, false, false, route.options.tenant(), true))
          .join()
          .rejected();
    } catch (RuntimeException e) {
      LOG.debug("the store did not take the proxy's spans", e);
      return batch.size();
    }
  }
}
