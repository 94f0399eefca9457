package io.tempotrace.formats.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TraceAssembler;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.Trace;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.otlp.OtlpDecoder;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** What reading some files gave, decoded as the gateway would. */
public final class Loaded implements InputListener {
  public final List<String> errors = new ArrayList<>();
  public final List<String> notes = new ArrayList<>();
  public final List<SpanBatch> batches = new ArrayList<>();

  public boolean keepsAttributes = true;

  public static Loaded paths(Path... paths) {
    Loaded loaded = new Loaded();
    TraceFiles.read(List.of(paths), loaded);
    return loaded;
  }

  public static Loaded bytes(byte[]... contents) {
    Loaded loaded = new Loaded();
    TraceFiles.readAll(
        IntStream.range(0, contents.length)
            .mapToObj(
                i -> new InputFile("f" + i + ".json", () -> new ByteArrayInputStream(contents[i])))
            .toList(),
        loaded);
    return loaded;
  }

  /** Takes JSON with single quotes, which reads better inside Java. */
  public static Loaded json(String... contents) {
    return bytes(Arrays.stream(contents).map(Loaded::quoted).toArray(byte[][]::new));
  }

  public static byte[] quoted(String json) {
    return json.replace('\'', '"').getBytes(UTF_8);
  }

  public List<Trace> traces() {
    TraceAssembler assembler = new TraceAssembler();
    batches.forEach(assembler::add);
    return assembler.traces();
  }

  public List<Span> spans() {
    return traces().stream().flatMap(trace -> trace.spans().stream()).toList();
  }

  public Span span(String name) {
    List<Span> found = spans().stream().filter(span -> span.name().equals(name)).toList();
    assertThat(found).as("spans called " + name).hasSize(1);
    return found.get(0);
  }

  @Override
  public void request(String source, byte[] otlp) {
    DecodedRequest decoded = OtlpDecoder.decode(otlp, DecodeContext.DEFAULT);
    batches.add(decoded.batch());
    if (!decoded.message().isEmpty()) {
      errors.add(source + ": " + decoded.message());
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

  @Override
  public boolean keepsAttributes() {
    return keepsAttributes;
  }
}
