package io.tempotrace.gateway.ingest;

import io.tempotrace.core.batch.ByteSink;

/**
 * An OTLP request as it came off the wire.
 *
 * @param tenant for spans that name none
 */
public record Payload(ByteSink bytes, boolean json, boolean gzip, int tenant) {
  public static Payload protobuf(byte[] request, int tenant) {
    ByteSink bytes = new ByteSink(request.length);
    bytes.put(request, 0, request.length);
    return new Payload(bytes, false, false, tenant);
  }
}
