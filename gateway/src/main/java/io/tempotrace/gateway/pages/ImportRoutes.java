package io.tempotrace.gateway.pages;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.Payload;
import io.tempotrace.gateway.ingest.Refusal;
import io.vertx.ext.web.FileUpload;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.handler.BodyHandler;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.stream.IntStream;
import org.slf4j.LoggerFactory;

/**
 * {@code POST /api/v1/import}: trace files as a multipart form, read together as {@code import}
 * reads a folder.
 */
public record ImportRoutes(Ingest ingest, Path scratch, Workers workers) {
  private static final long MOST_BYTES = 128 << 20;

  /** A profile is held in memory while it is matched with its job's others. */
  private static final long MOST_TEXT_BYTES = 256 << 20;

  private static final int MOST_SHOWN = 20;

  public void mount(Router router) {
    router
        .post("/api/v1/import")
        .handler(
            BodyHandler.create(scratch.toString())
                .setBodyLimit(MOST_BYTES)
                .setDeleteUploadedFilesOnEnd(true)
                .setMergeFormAttributes(false))
        .handler(this::upload)
        .failureHandler(
            routing -> {
              if (routing.statusCode() == 413) {
                tooLarge().sendTo(routing.request());
              } else {
                routing.next();
              }
            });
  }

  private void upload(RoutingContext routing) {
    int tenant = new QueryString(routing, "tenant").tenants().get(0);
    List<InputFile> files =
        routing.fileUploads().stream()
            .sorted(Comparator.comparing(FileUpload::fileName))
            .map(ImportRoutes::input)
            .toList();
    if (files.isEmpty()) {
      throw ApiException.badRequest(
          "send the files as multipart/form-data, as curl -F file=@trace.json does");
    }
    Sink sink = new Sink(tenant, !Caller.of(routing).isOperator());
    workers.submit(
        routing,
        reply -> {
          requireSmall(files);
          TraceFiles.readAll(files, sink);
          reply.json(sink::write);
        });
  }

  private static InputFile input(FileUpload upload) {
    return new InputFile(
        Excerpts.shorten(upload.fileName(), 200),
        () -> Files.newInputStream(Path.of(upload.uploadedFileName())));
  }

  private static void requireSmall(List<InputFile> files) {
    long left = MOST_TEXT_BYTES;
    byte[] buffer = new byte[1 << 16];
    for (InputFile file : files) {
      try (InputStream in = file.openText()) {
        for (int count = 0; count >= 0 && left >= 0; count = in.read(buffer)) {
          left -= count;
        }
      } catch (IOException e) {
        LoggerFactory.getLogger(ImportRoutes.class).debug("reading it again will tell the user", e);
      }
    }
    if (left < 0) {
      throw tooLarge();
    }
  }

  private static ApiException tooLarge() {
    return new ApiException(
        413,
        "too_large",
        "an upload may have 128 MiB, and 256 MiB unpacked; use tempotrace import for more");
  }

  private final class Sink implements InputListener {
    private final int tenant;
    private final boolean pinned;
    private final Set<TraceId> traces = new LinkedHashSet<>();
    private final List<String> errors = new ArrayList<>();
    private final List<String> notes = new ArrayList<>();
    private long spans;

    Sink(int tenant, boolean pinned) {
      this.tenant = tenant;
      this.pinned = pinned;
    }

    @Override
    public void request(String source, byte[] otlp) {
      try {
        DecodedRequest stored =
            ingest
                .accept(
                    new Payload(
                        Payload.protobuf(otlp, tenant).bytes(), false, false, tenant, pinned))
                .join();
        spans += stored.batch().size();
        IntStream.range(0, stored.batch().size())
            .forEach(row -> traces.add(stored.batch().traceId(row)));
        if (!stored.message().isEmpty()) {
          (stored.rejected() > 0 ? errors : notes).add(source + ": " + stored.message());
        }
      } catch (CompletionException e) {
        error(
            source
                + ": "
                + Refusal.of(e).text()
                + " (importing it again adds only what is missing)");
      }
    }

    @Override
    public void error(String message) {
      errors.add(message);
    }

    @Override
    public void note(String message) {
      notes.add(message);
    }

    void write(JsonGenerator out) throws IOException {
      out.writeStartObject();
      out.writeNumberField("span_count", spans);
      out.writeNumberField("trace_count", traces.size());
      out.writeNumberField("error_count", errors.size());
      some(out, "trace_ids", traces);
      some(out, "errors", errors);
      some(out, "notes", notes);
      out.writeEndObject();
    }

    private static void some(JsonGenerator out, String name, Collection<?> all) throws IOException {
      String[] shown = all.stream().limit(MOST_SHOWN).map(Object::toString).toArray(String[]::new);
      out.writeFieldName(name);
      out.writeArray(shown, 0, shown.length);
    }
  }
}
