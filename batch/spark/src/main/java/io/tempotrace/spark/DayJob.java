package io.tempotrace.spark;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.struct;

import io.tempotrace.core.span.Labels;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.StorageLevel;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Analyses a day's traces. Those that begin in one minute share a few slots, and each slot is sent
 * the clock samples of its time. A join by host would be smaller, but a grandmaster's failure shows
 * only in the samples of all hosts.
 *
 * @param maxSpans 0 for as many as an executor's heap allows
 */
record DayJob(Path root, Day day, List<Integer> tenants, ClockSettings settings, long maxSpans) {
  private static final Logger LOG = LoggerFactory.getLogger(DayJob.class);
  private static final long MINUTE_NS = 60_000_000_000L;
  private static final long HOUR_NS = 60 * MINUTE_NS;
  private static final int LANES = 8;
  private static final int MOST_TRIES = 3;

  /** Twice the gateway's figure, since Spark's sorting has the other half of the heap. */
  private static final int HEAP_BYTES_PER_SPAN = 1400;

  /** {@code unaided} traces are those that the gateway would align with their neighbours' help. */
  record Totals(long traces, long spans, long findings, long skipped, long unaided) {}

  Totals run(SparkSession spark, String out) throws IOException {
    Dataset<Row> all = analyseLiveSegments(new StoredFiles(spark, root));
    try {
      for (Results table : Results.values()) {
        table.from(all).write().parquet(out + "/" + Labels.of(table));
      }
      Row sums =
          all.selectExpr(
                  "count(analyses)",
                  "coalesce(sum(analyses.span_count), 0)",
                  "count(findings)",
                  "count_if(notes.skipped)",
                  "count_if(NOT notes.skipped)")
              .first();
      return new Totals(
          sums.getLong(0), sums.getLong(1), sums.getLong(2), sums.getLong(3), sums.getLong(4));
    } finally {
      all.unpersist();
    }
  }

  /** Starts again if compaction or expiry took a file away meanwhile. */
  private Dataset<Row> analyseLiveSegments(StoredFiles files) throws IOException {
    for (int tries = 1; ; tries++) {
      List<Path> segments = files.segments(tenants, day);
      try {
        Dataset<Row> all =
            analyse(files.spans(segments), files.clockSamples()).persist(StorageLevel.DISK_ONLY());
        all.count();
        return all;
      } catch (Exception e) { // Scala throws checked exceptions undeclared.
        Path gone = segments.stream().filter(Files::notExists).findFirst().orElse(null);
        if (gone == null) {
          throw e;
        } else if (tries == MOST_TRIES) {
          throw new IOException(
              gone
                  + " is listed but gone; raise store.keep_removed above the job's running time, or read a backup",
              e);
        }
        LOG.warn("{} has gone, so the job starts again", gone);
      }
    }
  }

  private Dataset<Row> analyse(Dataset<Row> spans, Dataset<Row> samples) {
    Dataset<Row> traces = traces(spans);
    Dataset<Row> rows =
        spans
            // A profile's kernels are most of the bytes, and nothing reads their attributes.
            .withColumn("attributes", expr("if(span_type <=> 'kernel', NULL, attributes)"))
            .select(col("tenant"), col("trace_id"), struct("*").as("span"))
            .join(traces, new String[] {"tenant", "trace_id"})
            .unionByName(samplesBySlot(samples, traces), true)
            .selectExpr(SlotReader.COLUMNS)
            .repartition(col("slot"))
            // Samples have no tenant, and NULL sorts first.
            .sortWithinPartitions(
                "slot", "tenant", "trace_id", "sample.time_ns", "span.start_ns", "span.span_id");
    return rows.mapPartitions(
        reader(settings, maxSpans, tasksPerHeap(spans.sparkSession())),
        Encoders.row(Results.schema()));
  }

  /**
   * The day's traces. A span from before the reach, as from a clock that was never set, does not
   * move its trace to another day. Long traces have slots apart, since they need many more samples.
   */
  private Dataset<Row> traces(Dataset<Row> spans) {
    return spans
        .groupBy("tenant", "trace_id")
        .agg(
            expr("count(*) AS span_count"),
            expr("min(if(start_ns >= %s, start_ns, NULL)) AS first_ns".formatted(day.earliestNs())),
            expr("max(try_add(start_ns, duration_ns)) AS last_ns"))
        .where(col("first_ns").geq(day.startNs()).and(col("first_ns").lt(day.endNs())))
        .withColumn(
            "last_ns", expr("greatest(first_ns, least(last_ns, first_ns + %s))".formatted(HOUR_NS)))
        .withColumn(
            "slot",
            expr(
                "(first_ns DIV %s * 2 + int(last_ns - first_ns > %1$s)) * %s + pmod(hash(trace_id), %2$s)"
                    .formatted(MINUTE_NS, LANES)));
  }

  /** Each sample, for each slot that it may bear on: from when it is taken until it runs out. */
  private static Dataset<Row> samplesBySlot(Dataset<Row> samples, Dataset<Row> traces) {
    Dataset<Row> minutes =
        traces
            .groupBy("slot")
            .agg(expr("min(first_ns) AS first_ns"), expr("max(last_ns) AS last_ns"))
            .selectExpr(
                "slot",
                "first_ns",
                "explode(sequence((first_ns - %s) DIV %s - 1, last_ns DIV %2$s + 1)) AS minute"
                    .formatted(HOUR_NS, MINUTE_NS));
    return samples
        .withColumn("minute", expr("sample.time_ns DIV " + MINUTE_NS))
        .join(minutes, "minute")
        .where("sample.time_ns >= first_ns - sample.valid_for_ns - " + MINUTE_NS)
        .select("slot", "sample");
  }

  /** Static, so that only its arguments are sent to the executors. */
  private static MapPartitionsFunction<Row, Row> reader(
      ClockSettings settings, long maxSpans, int tasksPerHeap) {
    return rows -> {
      Runtime executor = Runtime.getRuntime();
      int tasks = tasksPerHeap > 0 ? tasksPerHeap : executor.availableProcessors();
      return new SlotReader(
          rows,
          settings,
          maxSpans > 0 ? maxSpans : executor.maxMemory() / HEAP_BYTES_PER_SPAN / tasks);
    };
  }

  /** 0 if each executor takes all the cores that it finds. */
  private static int tasksPerHeap(SparkSession spark) {
    return spark.sparkContext().isLocal()
        ? spark.sparkContext().defaultParallelism()
        : spark.sparkContext().getConf().getInt("spark.executor.cores", 0);
  }
}
