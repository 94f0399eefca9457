package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.sql.View;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.LineTail;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.table.LineTable;
import io.tempotrace.svd.model.Example;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One tenant's labels: a file of JSON lines in which a trace's last line holds. In a cluster each
 * process appends to a file of its own and reads all, so none waits for another. Thread-safe; a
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
      Map<String, Double> inputs) {
    /** So that a label's inputs are held once. */
    Line with(Map<String, Double> same) {
      return new Line(tenant, traceId, labelledNs, cause, byRules, same);
    }
  }

  private final int tenant;
  private final Path file;
  private final Supplier<List<Path>> existing;
  private final LongSupplier clockMs;
  private final Map<Path, LineTail> tails = new HashMap<>();
  private volatile LabelSet set = new LabelSet();
  private int lines;
  private int keptRemovals;

  /** Reading all files again has failed, so the tails are ahead of the set. */
  private boolean interrupted;

  /** {@code existing} gives every process's file, this one's too. */
  LabelFile(int tenant, Path file, Supplier<List<Path>> existing, LongSupplier clockMs) {
    this.tenant = tenant;
    this.file = file;
    this.existing = existing;
    this.clockMs = clockMs;
    refresh();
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
            + ") QUALIFY row_number() OVER (PARTITION BY tenant, trace_id ORDER BY labelled_ns DESC, cause DESC NULLS LAST) = 1 AND cause IS NOT NULL");
  }

  int size() {
    return set.labels.size();
  }

  @Nullable Label get(TraceId id) {
    return set.labels.get(id);
  }

  /** In the order of their ids. */
  synchronized List<Label> all() {
    return set.labels.values().stream().sorted(Comparator.comparing(Label::id)).toList();
  }

  int countSince(long timeNs) {
    return (int) set.labels.values().stream().filter(label -> label.labelledNs() > timeNs).count();
  }

  synchronized void put(TraceId id, Example example) {
    if (size() >= MAX_LABELS && get(id) == null) {
      throw new ApiException(
          422,
          "too_many_labels",
          "a tenant may have " + MAX_LABELS + " labels; remove old ones first");
    }
    append(
        new Line(
            tenant,
            id.toString(),
            nextNs(),
            Labels.of(example.cause()),
            Labels.of(example.byRules()),
            example.values()));
  }

  synchronized void remove(TraceId id) {
    append(new Line(tenant, id.toString(), nextNs(), null, "", Map.of()));
  }

  /** Reads what is new in the files, or all of them again if one was compacted or deleted. */
  synchronized void refresh() {
    try {
      List<Path> files = existing.get();
      LabelSet next = set;
      boolean whole = !interrupted && files.containsAll(tails.keySet()) && read(files, next);
      interrupted = true;
      while (!whole) {
        tails.clear();
        lines = 0;
        next = new LabelSet();
        whole = read(existing.get(), next);
      }
      set = next;
      interrupted = false;
    } catch (IOException e) {

      throw new StoreException("cannot read the labels of tenant " + tenant, e);
    }
  }

  /** Above all that were seen, whatever the clocks do: the view and retraining go by them. */
  private long nextNs() {
    return Math.max(set.lastNs() + 1, clockMs.getAsLong() * 1_000_000);
  }

  private void append(Line line) {
    try {
      if (!Files.exists(file) || lines > 2 * (size() + keptRemovals) + 100) {
        List<Line> kept = set.compact();
        DurableFiles.createDirectories(DurableFiles.parentOf(file));
        DurableFiles.replace(file, encode(kept));
        keptRemovals = (int) kept.stream().filter(each -> each.cause() == null).count();
        tails.remove(file);
        lines = 0;
      }
      Files.write(file, encode(List.of(line)), StandardOpenOption.APPEND);
      DurableFiles.sync(file);
    } catch (IOException e) {
      throw new StoreException("cannot write " + file, e);
    }
    refresh();
  }

  private static byte[] encode(List<Line> lines) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (Line line : lines) {
      bytes.write('\n'); // Closes off whatever a crash left half written.
      bytes.write(LineTable.JSON.writeValueAsBytes(line));
    }
    return bytes.toByteArray();
  }

  private boolean read(List<Path> files, LabelSet into) throws IOException {
    for (Path each : files) {
      boolean own = each.equals(file);
      if (!tails.computeIfAbsent(each, LineTail::new).read(text -> take(text, own, into))) {
        return false;
      }
    }
    return true;
  }

  private boolean take(String text, boolean own, LabelSet into) {
    lines += own ? 1 : 0;
    try {
      into.add(LineTable.JSON.readValue(text, Line.class), own);
      return true;
    } catch (JsonProcessingException | RuntimeException e) {
      if (own && !text.isBlank()) { // Another's may be half written just now.
        LOG.warn("{}: line {} is damaged, and is skipped", file, lines + 1);
      }
      return own;
    }
  }
}
