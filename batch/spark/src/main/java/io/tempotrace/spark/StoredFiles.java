package io.tempotrace.spark;

import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.segment.TableFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;

/** A data directory or a shared one, as Spark reads it. It takes no lock and writes nothing. */
final class StoredFiles {
  private static final String SAMPLE =
      "node STRING, time_ns BIGINT, state STRING, quality STRING, ptp BOOLEAN, bound_ns BIGINT, drift_ppb BIGINT, valid_for_ns BIGINT, offset_ns BIGINT, step_ns BIGINT, tai_offset_seconds INT, source STRING, reason STRING";

  private final SparkSession spark;
  private final Path root;

  StoredFiles(SparkSession spark, Path root) {
    this.spark = spark;
    this.root = root.toAbsolutePath();
  }

  /** The live segments that may hold spans within the day's reach. */
  List<Path> segments(List<Integer> tenants, Day day) throws IOException {
    List<Path> files = new ArrayList<>();
    for (int tenant : tenants) {
      Path folder = root.resolve("segments/tenant=" + tenant);
      TableFiles.now(folder).segments().stream()
          .filter(
              info -> info.maxStartNs() >= day.earliestNs() && info.minStartNs() < day.latestNs())
          .forEach(info -> files.add(folder.resolve(info.file())));
    }
    return files;
  }

  Dataset<Row> spans(List<Path> segments) {
    return spark
        .read()
        .schema(SpanRows.SCHEMA)
        // Whatever the cluster's defaults say: part of a trace would give wrong findings.
        .option("ignoreMissingFiles", false)
        .option("ignoreCorruptFiles", false)
        // Or Spark would take columns from the folders' names.
        .option("recursiveFileLookup", true)
        .parquet(names(segments));
  }

  /** The agents' samples that any process has stored. Some may be there twice. */
  Dataset<Row> clockSamples() throws IOException {
    List<Path> homes = new ArrayList<>(DurableFiles.list(root.resolve("processes"), ""));
    homes.add(root);
    List<Path> lines = new ArrayList<>();
    List<Path> sealed = new ArrayList<>();
    for (Path home : homes) {
      // Lines first, so that a file which is sealed meanwhile is in one of the lists.
      lines.addAll(DurableFiles.list(home.resolve("clocks"), ".jsonl"));
      sealed.addAll(DurableFiles.list(home.resolve("clocks"), ".parquet"));
    }
    return spark
        .read()
        .schema(SAMPLE)
        .option("ignoreMissingFiles", true)
        .option("recursiveFileLookup", true)
        .json(names(lines))
        .union(
            spark
                .read()
                .schema(SAMPLE)
                .option("ignoreMissingFiles", true)
                .option("recursiveFileLookup", true)
                .parquet(names(sealed)))
        // A line that was not written whole.
        .na()
        .drop()
        .select(functions.struct("*").as("sample"));
  }

  static ClockSample sample(Row row) {
    return new ClockSample(
        row.getString(0),
        row.getLong(1),
        ClockState.valueOf(row.getString(2)),
        ClockQuality.valueOf(row.getString(3)),
        row.getBoolean(4),
        row.getLong(5),
        row.getLong(6),
        row.getLong(7),
        row.getLong(8),
        row.getLong(9),
        row.getInt(10),
        row.getString(11),
        row.getString(12));
  }

  /** Spark takes every name for a glob. */
  private static String[] names(List<Path> files) {
    return files.stream()
        .map(file -> "file://" + file.toString().replaceAll("[\\\\*?\\[\\]{}]", "\\\\$0"))
        .toArray(String[]::new);
  }
}
