package io.tempotrace.store.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Hashes;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.store.parquet.DamagedFileException;
import io.tempotrace.store.parquet.Footer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SegmentFilesTest {
  @TempDir Path folder;

  /** Our writer and DuckDB's, each read by our reader and by DuckDB's. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 9, 700, 20_000})
  void anyRowsComeBackAsTheyWere(int count) throws Exception {
    Rows rows =
        RowOrder.distinct(Rows.all(List.of(randomBatch(count, new SplittableRandom(count)))));
    List<String> expected = describe(rows);
    Path ours = folder.resolve("ours.parquet");
    Path theirs = folder.resolve("theirs.parquet");
    SegmentWriter.write(rows, ours);
    try (Parquet parquet = new Parquet(folder)) {
      parquet.write("FROM " + SpansView.stored(List.of(ours)), theirs);
      List<SpanBatch> viaDuckDb = new ArrayList<>();
      parquet.read("FROM " + SpansView.stored(List.of(ours)), Long.MAX_VALUE, viaDuckDb::add);
      assertThat(describe(Rows.all(viaDuckDb))).isEqualTo(expected);
      List<String> types = new ArrayList<>();
      for (List<Path> files : List.of(List.of(ours), List.<Path>of())) {
        parquet.query(
            "SELECT string_agg(column_name || column_type) FROM (DESCRIBE FROM "
                + SpansView.stored(files)
                + ")",
            row -> types.add(row.getString(1)));
      }
      assertThat(types.get(0)).isEqualTo(types.get(1));
    }
    for (Path file : List.of(ours, theirs)) {
      assertThat(read(file, null)).isEqualTo(expected);
      for (int pick : new int[] {0, count / 2, count - 1}) {
        TraceId id = rows.traceId(pick);
        assertThat(read(file, new TreeSet<>(Set.of(id))))
            .isEqualTo(describe(rows.filter(i -> rows.traceId(i).equals(id))));
      }
    }
  }

  @Test
  void aChangedByteIsNoticedOrChangesNothing() throws IOException {
    Rows rows = RowOrder.distinct(Rows.all(List.of(randomBatch(40, new SplittableRandom(1)))));
    Path file = folder.resolve("a.parquet");
    SegmentWriter.write(rows, file);
    byte[] sound = Files.readAllBytes(file);
    List<String> expected = describe(rows);
    int noticed = 0;
    for (int at = 0; at < sound.length; at += 17) {
      byte[] bytes = sound.clone();
      bytes[at] ^= (byte) (1 << at % 8);
      Files.write(file, bytes);
      try {
        assertThat(read(file, null)).as("byte " + at).isEqualTo(expected);
      } catch (DamagedFileException e) {
        noticed++;
      }
    }
    assertThat(noticed).isGreaterThan(sound.length / 17 / 2);
  }

  private static List<String> read(Path file, NavigableSet<TraceId> traces) throws IOException {
    List<SpanBatch> batches = new ArrayList<>();
    try (SegmentReader reader = new SegmentReader(file, Footer.read(file), Set.of())) {
      reader.read(traces, batches::add);
    }
    return describe(Rows.all(batches));
  }

  /** Each column has its own number of distinct values, length of runs and share of NULLs. */
  private static SpanBatch randomBatch(int count, SplittableRandom random) {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int row = 0; row < count; row++) {
      builder
          .startRow()
          .set(LongField.SPAN_ID, Hashes.mix(row))
          .set(LongField.TRACE_HIGH, Hashes.mix(row < 9000 ? row / 4500 : row))
          .finishRow();
    }
    List<Enum<?>> fields = new ArrayList<>(Columns.LONGS);
    fields.addAll(Columns.INTS);
    fields.addAll(Columns.TEXTS);
    fields.remove(LongField.SPAN_ID);
    for (Enum<?> field : fields) {
      int distinct = 1 << random.nextInt(16);
      int run = 1 + random.nextInt(2) * random.nextInt(40);
      double nulls = random.nextInt(4) / 3.0;
      long value = 0;
      for (int row = 0; row < count; row++) {
        value =
            row % run != 0
                ? value
                : random.nextDouble() < nulls ? 0 : Hashes.mix(1L + random.nextInt(distinct));
        if (value == 0) {
          continue;
        }
        if (field instanceof LongField number) {
          builder.set(row, number, value);
        } else if (field instanceof IntField number) {
          builder.set(
              row,
              number,
              number.type() == IntField.Type.FLAG ? (int) value & 1 : (int) value >>> 1);
        } else {
          String text =
              Long.toString(value, 36).repeat((int) (value >>> 61))
                  + (value % 3 == 0 ? "\u00e9" : "");
          builder.set(
              row,
              (TextField) field,
              builder.text(((TextField) field).isJson() ? "\"" + text + "\"" : text));
        }
      }
    }
    return builder.build();
  }

  private static List<String> describe(Rows rows) {
    List<String> lines = new ArrayList<>();
    for (int i = 0; i < rows.size(); i++) {
      List<Object> cells = new ArrayList<>(List.of(rows.traceId(i)));
      for (LongField field : Columns.LONGS) {
        cells.add(rows.get(i, field));
      }
      for (IntField field : Columns.INTS) {
        cells.add(rows.batch(i).get(rows.row(i), field));
      }
      for (TextField field : Columns.TEXTS) {
        cells.add(rows.batch(i).get(rows.row(i), field));
      }
      lines.add(cells.toString());
    }
    return lines;
  }

  @Test
  void theFilterHasEveryAttributeThatASearchCouldMatchAndFewOthers() throws Exception {
    String attributes =
        "{'a':1,'s':'x:,}','q\\'':'\\':\\\\','n':{'m':[1,{}]},'t':true,'d':1.0E-5,'e':'','\u00e9':-7}"
            .replace('\'', '"');
    SpanBatchBuilder builder = new SpanBatchBuilder();
    // Equal up to the comma inside a string.
    builder
        .startRow()
        .set(TextField.ATTRIBUTES, attributes.replace("x:,}", "x:,other"))
        .finishRow();
    builder
        .startRow()
        .set(TextField.ATTRIBUTES, attributes)
        .set(TextField.RESOURCE, "{\"attributes\":{\"host.name\":\"h1\"}}")
        .finishRow();
    Path file = folder.resolve("a.parquet");
    SegmentWriter.write(Rows.all(List.of(builder.build())), file);
    byte[] bits = Footer.read(file).readAttachment(file);
    Map<String, String> asSqlReadsThem = new HashMap<>(Map.of("host.name", "h1"));
    try (Parquet parquet = new Parquet(folder)) {
      parquet.query(
          "SELECT k, attributes->>('/' || k) FROM (SELECT attributes, unnest(json_keys(attributes)) AS k FROM "
              + SpansView.stored(List.of(file))
              + ")",
          row -> asSqlReadsThem.put(row.getString(1), row.getString(2)));
    }
    assertThat(asSqlReadsThem)
        .hasSize(9)
        .allSatisfy(
            (key, value) -> assertThat(AttributeFilter.mayHave(bits, key, value)).as(key).isTrue());
    assertThat(
            IntStream.range(2, 1000)
                .filter(i -> AttributeFilter.mayHave(bits, "a", Integer.toString(i)))
                .count())
        .isLessThan(20);
  }

  @Test
  void otherEnginesSeeLargeRowGroupsAndALookUpSeesSmallSlices() throws Exception {
    SpanBatchBuilder builder = new SpanBatchBuilder();
    for (int row = 0; row < 130_000; row++) {
      builder
          .startRow()
          .set(LongField.TRACE_LOW, 1 + row / 100)
          .set(LongField.SPAN_ID, row)
          .set(
              TextField.NAME,
              row / 8192 == 1 ? SpanBatch.NO_TEXT : builder.sharedText("n" + row / 3000))
          .finishRow();
    }
    Rows rows = Rows.all(List.of(builder.build()));
    Path file = folder.resolve("a.parquet");
    SegmentWriter.write(rows, file);
    List<String> seen = new ArrayList<>();
    try (Parquet parquet = new Parquet(folder)) {
      parquet.query(
          "SELECT row_group_num_rows || ' ' || stats_min_value || ' ' || stats_max_value FROM parquet_metadata("
              + SpansView.list(List.of(file))
              + ") WHERE path_in_schema = 'name'",
          row -> seen.add(row.getString(1)));
      parquet.query(
          "SELECT count(*) FROM "
              + SpansView.stored(List.of(file))
              + " WHERE name = 'n' || span_id // 3000",
          row -> seen.add(row.getString(1)));
    }
    assertThat(seen)
        .containsExactly("122880 n0 n9", "7120 n40 n43", Integer.toString(130_000 - 8192));
    assertThat(Footer.read(file).groups()).hasSize(16);
    for (int pick : new int[] {8191, 9000, 122_880, 129_999}) {
      TraceId id = rows.traceId(pick);
      assertThat(read(file, new TreeSet<>(Set.of(id))))
          .isEqualTo(describe(rows.filter(i -> rows.traceId(i).equals(id))));
    }
  }
}
