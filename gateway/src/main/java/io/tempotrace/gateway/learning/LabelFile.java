package io.tempotrace.gateway.learning;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.svd.model.Example;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's labels: a file of JSON lines in which a trace's last line holds. Thread-safe; a
 * change returns once it is on disk.
 */
final class LabelFile {
  static final int MAX_LABELS = 10_000;
  private static final Logger LOG = LoggerFactory.getLogger(LabelFile.class);

  /** With no cause, it takes a label back. */
  record Line(
      int tenant,
      String traceId,
      long labelledNs,
      @Nullable String cause,
      String byRules,
      Map<String, Double> inputs) {}

  private final int tenant;
  private final Path file;
  private final LongSupplier clockMs;
  private final Map<TraceId, Label> labels = new ConcurrentHashMap<>();
  private int lines;
  private long lastNs;

  LabelFile(int tenant, Path file, LongSupplier clockMs) {
    this.tenant = tenant;
    this.file = file;
    this.clockMs = clockMs;
    if (Files.exists(file)) {
      read();
    }
  }

  /** The view {@code labels} over these files. */
  static View view(List<Path> files) {
    String columns =
        "{tenant: 'INTEGER', trace_id: 'VARCHAR', cause: 'VARCHAR', labelled_ns: 'BIGINT'}";
    String lines = LineTable.ofLines(new LineTable.Shape(columns, "labelled_ns", 1), files).query();
    return new View.OfFiles(
        "labels",
        files,
        "FROM ("
            + lines
            + ") QUALIFY row_number() OVER (PARTITION BY tenant, trace_id ORDER BY labelled_ns DESC) = 1 AND cause IS NOT NULL");
  }

  int size() {
    return labels.size();
  }

  @Nullable Label get(TraceId id) {
    return labels.get(id);
  }

  /** In the order of their ids. */
  synchronized List<Label> all() {
    return labels.values().stream().sorted(Comparator.comparing(Label::id)).toList();
  }

  int countSince(long timeNs) {
    return (int) labels.values().stream().filter(label -> label.labelledNs() > timeNs).count();
  }

  synchronized void put(TraceId id, Example example) {
    if (labels.size() >= MAX_LABELS && !labels.containsKey(id)) {
      throw new ApiException(
          422,
          "too_many_labels",
          "a tenant may have " + MAX_LABELS + " labels; remove old ones first");
    }
    Label label = new Label(id, nextNs(), example);
    append(line(label));
    labels.put(id, label);
  }

  synchronized void remove(TraceId id) {
    append(new Line(tenant, id.toString(), nextNs(), null, "", Map.of()));
    labels.remove(id);
  }

  /** Distinct and rising, whatever the clock does: the view and retraining go by them. */
  private long nextNs() {
    lastNs = Math.max(lastNs + 1, clockMs.getAsLong() * 1_000_000);
    return lastNs;
  }

  private Line line(Label label) {
    Example example = label.example();
    return new Line(
        tenant,
        label.id().toString(),
        label.labelledNs(),
        Labels.of(example.cause()),
        Labels.of(example.byRules()),
        example.values());
  }

  private void append(Line line) {
    try {
      if (!Files.exists(file) || lines > 2 * labels.size() + 100) {
        DurableFiles.createDirectories(DurableFiles.parentOf(file));
        DurableFiles.replace(file, encode(all().stream().map(this::line).toList()));
        lines = labels.size();
      }
      Files.write(file, encode(List.of(line)), StandardOpenOption.APPEND);
      DurableFiles.sync(file);
      lines++;
    } catch (IOException e) {
      throw new StoreException("cannot write " + file, e);
    }
  }

  private static byte[] encode(List<Line> lines) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (Line line : lines) {
      bytes.write('\n'); // Closes off whatever a crash left half written.
      bytes.write(LineTable.JSON.writeValueAsBytes(line));
    }
    return bytes.toByteArray();
  }

  private void read() {
    try (BufferedReader in = Files.newBufferedReader(file, ISO_8859_1)) {
      int number = 0;
      for (String text; (text = in.readLine()) != null; ) {
        number++;
        try {
          if (!text.isBlank()) {
            apply(LineTable.JSON.readValue(text, Line.class));
          }
        } catch (JsonProcessingException | RuntimeException e) {
          LOG.warn("{}: line {} is damaged, and is skipped", file, number);
        }
      }
      lines = number;
    } catch (IOException e) {
      throw new StoreException("cannot read " + file, e);
    }
  }

  private void apply(Line line) {
    TraceId id = TraceId.parse(line.traceId());
    lastNs = Math.max(lastNs, line.labelledNs());
    if (line.cause() == null) {
      labels.remove(id);
    } else {
      Example example =
          new Example(Label.cause(line.cause()), Label.cause(line.byRules()), line.inputs());
      labels.put(id, new Label(id, line.labelledNs(), example));
    }
  }
}
