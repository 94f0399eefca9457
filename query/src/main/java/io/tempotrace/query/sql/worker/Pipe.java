package io.tempotrace.query.sql.worker;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.Labels;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.SqlLimits;
import io.tempotrace.query.sql.SqlResult;
import io.tempotrace.query.sql.View;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The messages between the gateway and a SQL worker. Both are the same build, so nothing is
 * versioned.
 */
final class Pipe {
  enum Message {
    /** To the worker. */
    QUERY,
    EXPORT,
    VIEW,
    CANCEL,
    /** From the worker. */
    READY,
    NEED_VIEW,
    RESULT,
    /** An export is BEGIN, then BYTES or RESULT as often as it takes, then END. */
    BEGIN,
    BYTES,
    END,
    REFUSED,
    FAILED
  }

  record Query(String sql, List<String> views, int maxRows, SqlLimits limits) {}

  private final DataInputStream in;
  private final DataOutputStream out;

  Pipe(InputStream in, OutputStream out) {
    this.in = new DataInputStream(new BufferedInputStream(in, 1 << 16));
    this.out = new DataOutputStream(new BufferedOutputStream(out, 1 << 16));
  }

  /** Sends the values as {@link Cells} writes them. */
  synchronized void send(Message message, Object... values) throws IOException {
    out.writeByte(message.name().length());
    out.writeBytes(message.name());
    Cells.write(out, Arrays.asList(values));
    out.flush();
  }

  void send(Query query) throws IOException {
    SqlLimits limits = query.limits();
    send(
        Message.QUERY,
        query.sql(),
        query.views(),
        (long) Math.min(query.maxRows(), limits.maxRows()),
        limits.timeout().toNanos(),
        limits.memoryBytes());
  }

  void send(Export export, List<String> views, SqlLimits limits, Path scratch) throws IOException {
    send(
        Message.EXPORT,
        export.sql(),
        views,
        (long) Math.min(export.maxRows(), limits.maxExportRows()),
        limits.timeout().toNanos(),
        limits.memoryBytes(),
        export.format().name(),
        scratch.toString());
  }

  /** Sends on what it is given. A full pipe blocks it, which is the back-pressure. */
  Export.Sink sink() {
    return new Export.Sink() {
      @Override
      public void begin(boolean truncated) throws IOException {
        send(Message.BEGIN, truncated);
      }

      @Override
      public void bytes(byte[] part) throws IOException {
        send(Message.BYTES, (Object) part);
      }

      @Override
      public void rows(SqlResult page) throws IOException {
        send(page);
      }
    };
  }

  void send(View.OfFiles view) throws IOException {
    send(
        Message.VIEW,
        view.name(),
        view.files().stream().map(Path::toString).toList(),
        view.query());
  }

  void send(SqlResult result) throws IOException {
    send(
        Message.RESULT,
        result.columns().stream().map(SqlResult.Column::name).toList(),
        result.columns().stream().map(SqlResult.Column::type).toList(),
        result.rows(),
        result.truncated());
  }

  /** Throws {@link EOFException} once the other side is gone. */
  Received receive() throws IOException {
    Message message =
        Labels.find(Message.class, new String(in.readNBytes(in.readUnsignedByte()), US_ASCII));
    if (message == null) {
      throw new IOException("the pipe is out of step");
    }
    return new Received(message, (List<?>) requireNonNull(Cells.read(in)));
  }

  record Received(Message message, List<?> values) {
    String text(int index) {
      return (String) values.get(index);
    }

    Query query() {
      int maxRows = ((Long) values.get(2)).intValue();
      return new Query(
          text(0),
          texts(1),
          maxRows,
          new SqlLimits(maxRows, Duration.ofNanos((Long) values.get(3)), (Long) values.get(4)));
    }

    Export export() {
      return new Export(text(0), Export.Format.valueOf(text(5)), query().maxRows());
    }

    Path scratch() {
      return Path.of(text(6));
    }

    /** Hands a part of an export on, or returns false if this is none. */
    boolean passTo(Export.Sink sink) {
      try {
        switch (message) {
          case BEGIN -> sink.begin((Boolean) values.get(0));
          case BYTES -> sink.bytes((byte[]) values.get(0));
          case RESULT -> sink.rows(result());
          default -> {
            return false;
          }
        }
        return true;
      } catch (IOException e) {
        throw new UncheckedIOException(e); // Not to be taken for a broken pipe.
      }
    }

    View view() {
      return new View.OfFiles(text(0), texts(1).stream().map(Path::of).toList(), text(2));
    }

    @SuppressWarnings("unchecked") // As send(SqlResult) wrote it.
    SqlResult result() {
      List<String> names = texts(0);
      List<String> types = texts(1);
      return new SqlResult(
          IntStream.range(0, names.size())
              .mapToObj(i -> new SqlResult.Column(names.get(i), types.get(i)))
              .toList(),
          (List<List<@Nullable Object>>) values.get(2),
          (Boolean) values.get(3));
    }

    private List<String> texts(int index) {
      return ((List<?>) values.get(index)).stream().map(String.class::cast).toList();
    }
  }
}
