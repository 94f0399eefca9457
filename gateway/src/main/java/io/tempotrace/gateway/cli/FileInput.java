package io.tempotrace.gateway.cli;

import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputFolders;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.MalformedRequestException;
import io.tempotrace.formats.otlp.RequestTooLargeException;
import io.tempotrace.gateway.metrics.MetricFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Reads the files of {@code analyze} and {@code import}, and tells the user what was wrong. */
final class FileInput implements InputListener {
  private static final int MAX_MESSAGES = 20;

  /** What became of one request. */
  record Outcome(long accepted, long rejected, String problems) {}

  private final Terminal terminal;
  private final ProgressBar progress;
  private final Function<byte[], Outcome> destination;
  private double shareRead;
  private long spans;
  private int errors;
  private int notes;
  private boolean keepsAttributes = true;
  private @Nullable MetricFiles metrics;

  FileInput(Terminal terminal, Function<byte[], Outcome> destination) {
    this.terminal = terminal;
    this.progress = new ProgressBar(terminal, System::nanoTime);
    this.destination = destination;
  }

  /** Files that are no traces are offered to {@code others}. */
  void read(List<Path> paths, Predicate<InputFile> others) {
    int recognised;
    try {
      recognised = TraceFiles.read(InputFolders.list(paths, this), this, others);
    } finally {
      progress.clear();
    }
    int untold = Math.max(0, errors - MAX_MESSAGES) + Math.max(0, notes - MAX_MESSAGES);
    if (untold > 0) {
      terminal.say("tempotrace: and " + untold + " more messages like these");
    }
    if (recognised == 0 && errors == 0) {
      throw new CommandFailure(
          paths.get(0) + ": no trace files found; docs/formats.md lists what can be read");
    }
  }

  /** Call before {@link #read} if the spans will only be analysed. */
  void dropAttributes() {
    keepsAttributes = false;
  }

  @Override
  public boolean keepsAttributes() {
    return keepsAttributes;
  }

  /** Call before {@link #read}; otherwise files of metrics are passed over. */
  MetricFiles keepMetrics() {
    metrics = new MetricFiles();
    return metrics;
  }

  @Override
  public void withoutSpans(InputFile file) {
    if (metrics == null || !metrics.add(file, this)) {
      InputListener.super.withoutSpans(file);
    }
  }

  long spans() {
    return spans;
  }

  int exitCode() {
    return errors == 0 ? 0 : CommandFailure.BAD_INPUT;
  }

  @Override
  public void request(String source, byte[] otlp) {
    try {
      Outcome outcome = destination.apply(otlp);
      spans += outcome.accepted();
      progress.show(shareRead, spans);
      if (outcome.rejected() > 0) {
        error(source + ": " + outcome.problems());
      } else if (!outcome.problems().isEmpty()) {
        note(source + ": " + outcome.problems());
      }
    } catch (RequestTooLargeException | MalformedRequestException e) {
      error(source + ": " + e.getMessage());
    }
  }

  @Override
  public void error(String message) {
    say(++errors, "tempotrace: " + message);
  }

  @Override
  public void note(String message) {
    say(++notes, "note: " + message);
  }

  @Override
  public void progress(long bytesRead, long bytesInAll) {
    shareRead = (double) bytesRead / Math.max(1, bytesInAll);
    progress.show(shareRead, spans);
  }

  private void say(int count, String message) {
    if (count <= MAX_MESSAGES) {
      progress.clear();
      terminal.say(message);
    }
  }
}
