package io.tempotrace.formats.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.formats.flightrecorder.FlightRecorderReader;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputFolders;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.input.ProgressMeter;
import io.tempotrace.formats.jaeger.JaegerReader;
import io.tempotrace.formats.otlp.OtlpFileReader;
import io.tempotrace.formats.pytorch.PyTorchReader;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.zipkin.ZipkinReader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Reads files and folders of traces, in any format that we know, as OTLP requests. */
public final class TraceFiles {
  private static final String KNOWN =
      "one of the formats in docs/formats.md: OTLP/JSON, Jaeger, Zipkin v2, PyTorch Profiler and the like";
  private static final Pattern JSON_NAME = Pattern.compile("(?i).*\\.(json|jsonl|ndjson)(\\.gz)?");

  private final InputListener listener;
  private final ZipkinReader zipkin;
  private final PyTorchReader pytorch;
  private final FlightRecorderReader flightRecorder;
  private int recognised;

  private TraceFiles(InputListener listener, PyTorchReader pytorch) {
    this.listener = listener;
    this.zipkin = new ZipkinReader(listener);
    this.pytorch = pytorch;
    this.flightRecorder = new FlightRecorderReader(listener);
  }

  /**
   * Reads everything that it can; a bad file is reported and costs only itself.
   *
   * @return how many files were of a known format
   */
  public static int read(List<Path> paths, InputListener listener) {
    return read(InputFolders.list(paths, listener), listener, file -> false);
  }

  /** As above, for files already listed. Those that are no trace go to {@code others} first. */
  public static int read(
      List<InputFolders.Found> found, InputListener listener, Predicate<InputFile> others) {
    long largest = found.stream().mapToLong(TraceFiles::textBytes).max().orElse(0);
    TraceFiles files = new TraceFiles(listener, PyTorchReader.parallel(listener, largest));
    ProgressMeter meter =
        new ProgressMeter(listener, found.stream().mapToLong(InputFolders.Found::bytes).sum());
    for (InputFolders.Found file : found) {
      files.add(meter.watch(file.path()), file.named(), others);
    }
    return files.finish();
  }

  public static int readAll(List<InputFile> inputs, InputListener listener) {
    TraceFiles files = new TraceFiles(listener, new PyTorchReader(listener));
    inputs.forEach(input -> files.add(input, true, file -> false));
    return files.finish();
  }

  /** A guess. Profiles shrink to about a twentieth in gzip. */
  private static long textBytes(InputFolders.Found file) {
    return file.bytes() * (file.path().toString().endsWith(".json") ? 1 : 20);
  }

  private void add(InputFile file, boolean named, Predicate<InputFile> others) {
    String problem;
    boolean broken = JSON_NAME.matcher(file.name()).matches();
    try (InputStream in = file.openText();
        JsonParser parser = Json.FILES.createParser(in)) {
      try {
        TraceFormat format = TraceFormat.detect(parser);
        if (format != null) {
          read(file, format);
          return;
        }
        boolean empty = parser.currentLocation().getByteOffset() <= 2;
        broken &= empty;
        problem = empty ? "it is empty" : "it is JSON, but not " + KNOWN;
      } catch (JsonProcessingException e) {
        if (FlightRecorderReader.isPickle(file)) {
          recognised += flightRecorder.addPickle(file, named) ? 1 : 0;
          return;
        } else if (hasCollectorLines(file)) {
          read(file, TraceFormat.OTLP);
          return;
        }
        problem = Json.describe(e, parser) + "; it should be " + KNOWN;
      }
    } catch (IOException e) {
      problem = TextInput.describe(e);
      broken = true;
    }
    pytorch.catchUp();
    if (others.test(file)) {
      recognised++;
    } else if (named || broken) {
      listener.error(file.name() + ": " + problem);
    } else {
      listener.note(file.name() + ": skipped, not a trace file");
    }
  }

  /**
   * A rotated or tailed file can begin in the middle of a line. A README with an example does not
   * count.
   */
  private static boolean hasCollectorLines(InputFile file) throws IOException {
    try (InputStream in = file.openText()) {
      List<String> lines = new String(in.readNBytes(4 << 20), ISO_8859_1).lines().limit(2).toList();
      return lines.size() == 2 && lines.get(1).startsWith("{\"resourceSpans\"");
    }
  }

  private void read(InputFile file, TraceFormat format) {
    recognised++;
    if (format != TraceFormat.PYTORCH) {
      pytorch.catchUp();
    }
    switch (format) {
      case OTLP -> OtlpFileReader.read(file, listener);
      case OTLP_WITHOUT_SPANS -> listener.withoutSpans(file);
      case JAEGER -> JaegerReader.read(file, listener);
      case ZIPKIN -> zipkin.add(file);
      case PYTORCH -> pytorch.add(file);
      case FLIGHT_RECORDER -> flightRecorder.addJson(file);
    }
  }

  /** The halves of a Zipkin span and the ranks of a job can be in different files. */
  private int finish() {
    zipkin.finish();
    pytorch.finish();
    flightRecorder.finish();
    return recognised;
  }
}
