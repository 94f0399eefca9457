package io.tempotrace.formats.otlp;

import io.opentelemetry.proto.common.v1.InstrumentationScope;
import io.opentelemetry.proto.resource.v1.Resource;
import io.opentelemetry.proto.trace.v1.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Packs spans into OTLP requests of a few megabytes. The same spans give the same requests. */
public final class RequestPacker {
  static final int TARGET_BYTES = 2 << 20;

  private static final int HEADER = 1;
  private static final int CHILD = 2;
  private static final int SCHEMA_URL = 3;

  private final Consumer<byte[]> requests;
  private final WireWriter wire = new WireWriter();
  private @Nullable Resource resource;
  private @Nullable InstrumentationScope scope;
  private int resourceStart;
  private int scopeStart;

  public RequestPacker(Consumer<byte[]> requests) {
    this.requests = requests;
  }

  public void add(Resource spanResource, Span span) {
    add(spanResource, InstrumentationScope.getDefaultInstance(), span.toByteArray());
  }

  /** Adds a span that is already encoded. */
  public void add(Resource spanResource, InstrumentationScope spanScope, byte[] span) {
    if (!spanResource.equals(resource) || !spanScope.equals(scope)) {
      closeGroup();
      resource = spanResource;
      scope = spanScope;
      resourceStart = wire.begin(1);
      wire.bytes(HEADER, spanResource.toByteArray());
      scopeStart = wire.begin(CHILD);
      wire.bytes(HEADER, spanScope.toByteArray());
    }
    wire.bytes(CHILD, span);
    flushIfFull();
  }

  /** Adds a whole request, split if it is large. Protobuf messages merge by concatenation. */
  public void addRequest(byte[] request) {
    closeGroup();
    if (request.length <= TARGET_BYTES) {
      wire.out.put(request, 0, request.length);
      flushIfFull();
      return;
    }
    for (Part resourceSpans : Part.of(request, 0, request.length, 1)) {
      byte[] resourceShell = resourceSpans.shell(request);
      for (Part scopeSpans : resourceSpans.children(request)) {
        addSplit(request, resourceShell, scopeSpans.shell(request), scopeSpans.children(request));
      }
    }
  }

  public void flush() {
    closeGroup();
    if (wire.out.size() > 0) {
      byte[] request = wire.out.toArray();
      wire.out.truncate(0);
      requests.accept(request);
    }
  }

  private void addSplit(byte[] request, byte[] resourceShell, byte[] scopeShell, List<Part> spans) {
    for (int next = 0; next < spans.size(); ) {
      int outer = wire.begin(1);
      wire.out.put(resourceShell, 0, resourceShell.length);
      int inner = wire.begin(CHILD);
      wire.out.put(scopeShell, 0, scopeShell.length);
      do {
        wire.bytes(CHILD, spans.get(next++).copy(request));
      } while (next < spans.size() && wire.out.size() < TARGET_BYTES);
      wire.end(inner);
      wire.end(outer);
      flushIfFull();
    }
  }

  private void flushIfFull() {
    if (wire.out.size() >= TARGET_BYTES) {
      flush();
    }
  }

  private void closeGroup() {
    if (resource != null) {
      wire.end(scopeStart);
      wire.end(resourceStart);
      resource = null;
    }
  }

  /** A message inside a request. */
  private record Part(int from, int to) {
    static List<Part> of(byte[] request, int from, int to, int field) {
      List<Part> parts = new ArrayList<>();
      WireReader in = new WireReader(request);
      in.position = from;
      while (in.position < to) {
        int tag = in.tag(to);
        if (tag == (field << 3 | WireReader.BYTES)) {
          parts.add(new Part(in.slice(to), in.position));
        } else {
          in.skip(tag, to);
        }
      }
      return parts;
    }

    List<Part> children(byte[] request) {
      return of(request, from, to, CHILD);
    }

    /** The message without its children. */
    byte[] shell(byte[] request) {
      WireWriter shell = new WireWriter();
      for (int field : new int[] {HEADER, SCHEMA_URL}) {
        of(request, from, to, field).forEach(part -> shell.bytes(field, part.copy(request)));
      }
      return shell.out.toArray();
    }

    byte[] copy(byte[] request) {
      return Arrays.copyOfRange(request, from, to);
    }
  }
}
