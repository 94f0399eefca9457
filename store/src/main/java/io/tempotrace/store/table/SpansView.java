package io.tempotrace.store.table;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The SQL that turns segment files into the {@code spans} view. */
public final class SpansView {

  private SpansView() {}

  /** The files as they are stored, to follow {@code FROM}. */
  public static String stored(List<Path> files) {
    return files.isEmpty()
        ? Columns.noRows()
        : "read_parquet(" + list(files) + ", hive_partitioning = false)";
  }

  /** File names as a SQL list. */
  public static String list(List<Path> files) {
    return files.stream()
        .map(file -> Engine.quote(withoutGlobs(file.toString())))
        .collect(Collectors.joining(", ", "[", "]"));
  }

  /** The query behind {@code spans}. Span ids are stored as numbers, at half the size of text. */
  public static String select(List<Path> files) {
    return """
        SELECT tenant, trace_id,
          lower(lpad(hex(span_id), 16, '0')) AS span_id,
          lower(lpad(hex(parent_span_id), 16, '0')) AS parent_span_id,
          name, service, node, rank, span_type,
          start_ns, start_ns + duration_ns AS end_ns, duration_ns,
          uncertainty_ns, ts_source, clk_quality, attributes,
          make_timestamp(start_ns // 1000) AS start_time, kind, status, status_message,
          rack, dc, stream, "open", collective_id, op_type, comm_id, comm_size, size_bytes,
          bound_from, resolution_ns,
          CASE WHEN sketch IS NOT NULL THEN (lamport::HUGEINT & 18446744073709551615)::UBIGINT END AS lamport,
          sketch, events, links, resource, scope, attribute_types, trace_state, flags,
          dropped_attributes, dropped_events, dropped_links,
          CASE WHEN (attributes->>'tt.tier') IN ('1', '2', '3') THEN (attributes->>'tt.tier')::INTEGER END AS tier,
          CASE WHEN try_cast(attributes->>'tt.sample_rate' AS DOUBLE) BETWEEN 1e-12 AND 1 THEN (attributes->>'tt.sample_rate')::DOUBLE END AS sample_rate
        """
        + "FROM "
        + stored(files);
  }

  private static String withoutGlobs(String path) {
    return path.replaceAll("[*?\\[]", "[$0]");
  }

  /** The forms in which DuckDB checks this file against its allowed paths. */
  public static Stream<String> spellings(Path file) {
    return Stream.of(file.toString(), withoutGlobs(file.toString())).distinct();
  }
}
