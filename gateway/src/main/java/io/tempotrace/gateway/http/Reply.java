package io.tempotrace.gateway.http;

import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.sql.Cancellation;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * A successful answer, written from a worker thread. A small one goes out whole; a large one in
 * chunks, each after the one before has left, so that a slow client costs no memory.
 */
public final class Reply {
  public static final String JSON = "application/json";

  private static final int CHUNK_BYTES = 256 << 10;
  private static final long STALL_SECONDS = 30;

  public interface Body {
    void writeTo(OutputStream out) throws IOException;
  }

  private final HttpServerResponse response;
  private final Cancellation cancellation = new Cancellation();

  Reply(HttpServerResponse response) {
    this.response = response;
  }

  /** Set off when the client goes away or the gateway stops. */
  public Cancellation cancellation() {
    return cancellation;
  }

  public Reply header(String name, String value) {
    response.putHeader(name, value);
    return this;
  }

  public void json(JsonOutput.Content content) throws IOException {
    send(JSON, out -> JsonOutput.write(out, content));
  }

  public void send(String contentType, Body body) throws IOException {
    response.putHeader("content-type", contentType).putHeader("x-content-type-options", "nosniff");
    Chunks chunks = new Chunks();
    body.writeTo(chunks);
    response.end(chunks.pending);
  }

  /** Blocks until a write has left, and gives up on a client that has stopped reading. */
  public static void awaitSent(Future<Void> write) throws IOException {
    try {
      write.toCompletionStage().toCompletableFuture().get(STALL_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException("the client stopped reading", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted", e);
    }
  }

  private final class Chunks extends OutputStream {
    private Buffer pending = Buffer.buffer();

    @Override
    public void write(int b) {
      pending.appendByte((byte) b);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      pending.appendBytes(bytes, offset, length);
      if (pending.length() < CHUNK_BYTES) {
        return;
      }
      if (!response.headWritten()) {
        response.setChunked(true);
      }
      awaitSent(response.write(pending));
      pending = Buffer.buffer(CHUNK_BYTES);
    }
  }
}
