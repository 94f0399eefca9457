package io.tempotrace.gateway.api;

import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.report.Csv;
import io.tempotrace.query.sql.Export;
import io.tempotrace.query.sql.SqlResult;
import io.vertx.ext.web.MIMEHeader;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;

/** The forms in which a query's result is streamed. */
enum Download {
  ARROW("application/vnd.apache.arrow.stream", Export.Format.ARROW),
  PARQUET("application/vnd.apache.parquet", Export.Format.PARQUET),
  CSV("text/csv", Export.Format.ROWS);

  final Export.Format format;
  private final String mediaType;

  Download(String mediaType, Export.Format format) {
    this.mediaType = mediaType;
    this.format = format;
  }

  /** The one that {@code Accept} weighs highest, unless it weighs JSON higher still. */
  static Optional<Download> acceptedBy(RoutingContext routing) {
    float json = weight(routing, Reply.JSON);
    return Stream.of(values())
        .max(Comparator.comparingDouble(form -> weight(routing, form.mediaType)))
        .filter(form -> weight(routing, form.mediaType) >= Math.max(json, Float.MIN_VALUE));
  }

  private static float weight(RoutingContext routing, String mediaType) {
    for (MIMEHeader accepted : routing.parsedHeaders().accept()) {
      if (accepted.value().strip().equalsIgnoreCase(mediaType)) {
        return accepted.weight();
      }
    }
    return 0;
  }

  String contentType() {
    return this == CSV ? mediaType + "; charset=utf-8" : mediaType;
  }

  void end(OutputStream out) throws IOException {
    if (this == ARROW) {
      out.write(new byte[] {-1, -1, -1, -1, 0, 0, 0, 0}); // The end-of-stream marker.
    }
  }

  static Export.Sink sink(Reply reply, OutputStream out) {
    return new Export.Sink() {
      private boolean first = true;

      @Override
      public void begin(boolean truncated) {
        reply.header(SqlRoutes.TRUNCATED_HEADER, Boolean.toString(truncated));
      }

      @Override
      public void bytes(byte[] part) throws IOException {
        out.write(part);
      }

      @Override
      public void rows(SqlResult page) throws IOException {
        Csv.write(out, page, first);
        first = false;
      }
    };
  }
}
