package io.tempotrace.gateway.ingest;

import io.tempotrace.core.batch.ByteSink;

/**
 * An OTLP request as it came off the wire.
 *
 * @param tenant for spans that name none
 * @param pinned whether it came with that tenant's token, so that every span is theirs
 */
public record Payload(ByteSink bytes, boolean json, boolean gzip, int tenant, boolean pinned) {
  public Payload(ByteSink bytes, boolean json, boolean gzip, int tenant) {
    this(bytes, json, gzip, tenant, false);
  }

  public static Payload protobuf(byte[] request, int tenant) {
    ByteSink bytes = new ByteSink(request.length);
    bytes.put(request, 0, request.length);
    return new Payload(bytes, false, false, tenant);
  }
}
