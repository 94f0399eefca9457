package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.learning.Label;
import io.tempotrace.svd.diagnosis.Cause;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** A table of trace ids and causes, as spreadsheets save it. */
final class LabelSheet {
  private static final int MAX_BYTES = 32 << 20;

  /** How far down the header may be, below a title and notes. */
  private static final int TOP_ROWS = 30;

  record Row(long line, TraceId id, Cause cause) {}

  /** Where the two columns are, and the first record that has labels. */
  private record Layout(CSVFormat format, int id, int cause, long firstRecord) {}

  final Map<TraceId, Row> rows = new LinkedHashMap<>();
  final List<String> problems = new ArrayList<>();
  int withoutCause;
  private final Set<TraceId> disputed = new HashSet<>();

  private LabelSheet() {}

  static LabelSheet read(Path file) {
    try (InputStream in = TextInput.open(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new IOException("it is larger than " + (MAX_BYTES >> 20) + " MiB");
      }
      // Ids and causes are ASCII, so the code page of other columns does not matter.
      String text = new String(bytes, UTF_8).replace("\u001a", "");
      LabelSheet sheet = new LabelSheet();
      sheet.parse(text, layout(text));
      return sheet;
    } catch (UncheckedIOException e) {
      throw new CommandFailure(
          file + ": a quote is not closed: " + TextInput.describe(requireNonNull(e.getCause())));
    } catch (IOException e) {
      throw new CommandFailure(file + ": " + TextInput.describe(e));
    }
  }

  private void parse(String text, Layout layout) throws IOException {
    try (CSVParser parser = CSVParser.parse(text, layout.format())) {
      long line = 1;
      for (CSVRecord record : parser) {
        String id = cell(record, layout.id());
        String cause = cell(record, layout.cause());
        boolean skipped =
            record.getRecordNumber() < layout.firstRecord()
                || (id + cause).isEmpty()
                || cell(record, 0).startsWith("#")
                || heading(id).equals("traceid");
        try {
          if (!skipped) {
            add(line, id, cause);
          }
        } catch (IllegalArgumentException e) {
          problems.add("line " + line + ": " + e.getMessage());
        }
        line = parser.getCurrentLineNumber() + 1;
      }
    }
    rows.keySet().removeAll(disputed);
  }

  private void add(long line, String id, String cause) {
    if (cause.isEmpty()) {
      withoutCause++;
      return;
    }
    Row row = new Row(line, traceId(id), Label.cause(cause));
    Row earlier = rows.putIfAbsent(row.id(), row);
    if (earlier != null && earlier.cause() != row.cause()) {
      disputed.add(row.id());
      throw new IllegalArgumentException(
          "line " + earlier.line() + " gives this trace another cause; keep one of them");
    }
  }

  static TraceId traceId(String text) {
    try {
      return TraceId.parse(text);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          text.matches("[0-9.,]+[eE][+-]?[0-9]+")
              ? "a spreadsheet has rounded the trace id to "
                  + Excerpts.quote(text)
                  + "; format the column as text, and paste the ids again"
              : e.getMessage() + ", not " + Excerpts.quote(text),
          e);
    }
  }

  /** By the header, and if there is none by a first row with a trace id and then more. */
  private static Layout layout(String text) throws IOException {
    Layout bare = null;
    for (char delimiter : ",;\t|".toCharArray()) {
      CSVFormat format =
          CSVFormat.RFC4180
              .builder()
              .setDelimiter(delimiter)
              .setIgnoreSurroundingSpaces(true)
              .setTrailingData(true)
              .get();
      try (CSVParser parser = CSVParser.parse(text, format)) {
        for (Iterator<CSVRecord> top = parser.stream().limit(TOP_ROWS).iterator();
            top.hasNext(); ) {
          CSVRecord record = top.next();
          List<String> names = record.stream().map(LabelSheet::heading).toList();
          // In an export of incidents, the column cause has the gateway's own answer.
          int cause = names.indexOf(names.contains("label") ? "label" : "cause");
          if (names.contains("traceid") && cause >= 0) {
            return new Layout(
                format, names.indexOf("traceid"), cause, record.getRecordNumber() + 1);
          } else if (bare == null
              && record.size() > 1
              && cell(record, 0).matches("\\p{XDigit}{1,32}")) {
            bare = new Layout(format, 0, 1, 1);
          }
        }
      } catch (UncheckedIOException e) {
        // Quotes that do not pair up: not this delimiter.
      }
    }
    if (bare == null) {
      throw new IOException(
          text.startsWith("PK")
              ? "it is a workbook; save it as CSV"
              : "it has no columns trace_id and cause, or a quote is not closed");
    }
    return bare;
  }

  private static String heading(String cell) {
    return cell.toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "");
  }

  /**
   * Without padding, and without the marks that keep a spreadsheet from reading an id as a number.
   */
  private static String cell(CSVRecord record, int column) {
    return column >= record.size()
        ? ""
        : record
            .get(column)
            .replaceAll("[\\h\\s\\u200b\\ufeff]+", " ")
            .strip()
            .replaceFirst("^(?:'|=\"(.*)\"$)", "$1");
  }
}
