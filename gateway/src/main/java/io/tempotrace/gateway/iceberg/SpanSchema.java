package io.tempotrace.gateway.iceberg;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.iceberg.types.Types.NestedField.optional;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Labels;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentInfo;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.iceberg.DataFile;
import org.apache.iceberg.DataFiles;
import org.apache.iceberg.FileFormat;
import org.apache.iceberg.Metrics;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.SortOrder;
import org.apache.iceberg.TableMetadata;
import org.apache.iceberg.TableProperties;
import org.apache.iceberg.mapping.MappingUtil;
import org.apache.iceberg.mapping.NameMappingParser;
import org.apache.iceberg.types.Conversions;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;

/** A segment's columns and place, in Iceberg's terms. */
final class SpanSchema {
  static final Schema SCHEMA = schema();
  private static final PartitionSpec SPEC =
      PartitionSpec.builderFor(SCHEMA).identity("tenant").identity("day").build();
  private static final int START = SCHEMA.findField("start_ns").fieldId();

  private SpanSchema() {}

  static TableMetadata emptyTable(String location) {
    Map<String, String> properties =
        Map.of(
            TableProperties.FORMAT_VERSION, "2",
            // The files carry no field ids.
            TableProperties.DEFAULT_NAME_MAPPING,
                NameMappingParser.toJson(MappingUtil.create(SCHEMA)),
            // The files are the store's: an engine must not purge them.
            TableProperties.GC_ENABLED, "false",
            // Each compaction rewrites the manifests that list its inputs, so they stay small.
            TableProperties.MANIFEST_TARGET_SIZE_BYTES, "262144",
            TableProperties.MANIFEST_MIN_MERGE_COUNT, "16");
    // A reader that has the table open refuses a rebuilt one with another id.
    return TableMetadata.buildFrom(
            TableMetadata.newTableMetadata(
                SCHEMA, SPEC, SortOrder.unsorted(), location, properties))
        .assignUUID(UUID.nameUUIDFromBytes(location.getBytes(UTF_8)).toString())
        .build();
  }

  /**
   * False for a table that was moved, that another release wrote, or that an engine has altered.
   */
  static boolean fits(TableMetadata table, String location) {
    TableMetadata expected = emptyTable(location);
    return table.location().equals(location)
        && table.schema().sameSchema(SCHEMA)
        && table.specs().equals(expected.specs())
        && table.refs().size() <= 1
        && table.properties().equals(expected.properties());
  }

  static DataFile file(Segment segment) {
    SegmentInfo info = segment.info();
    return DataFiles.builder(SPEC)
        .withPath(LocalFiles.location(segment.path()))
        .withFormat(FileFormat.PARQUET)
        .withPartitionPath("tenant=" + segment.tenant() + "/" + info.day())
        .withFileSizeInBytes(info.bytes())
        .withMetrics(
            new Metrics(
                info.spans(),
                null,
                null,
                null,
                null,
                start(info.minStartNs()),
                start(info.maxStartNs())))
        .build();
  }

  private static Map<Integer, ByteBuffer> start(long ns) {
    return Map.of(START, Conversions.toByteBuffer(Types.LongType.get(), ns));
  }

  private static Schema schema() {
    Map<String, Type> columns = new LinkedHashMap<>();
    columns.put("trace_id", Types.StringType.get());
    for (LongField field :
        EnumSet.complementOf(EnumSet.of(LongField.TRACE_HIGH, LongField.TRACE_LOW))) {
      columns.put(Labels.of(field), Types.LongType.get());
    }
    for (IntField field : IntField.values()) {
      columns.put(
          Labels.of(field),
          field.type() == IntField.Type.FLAG ? Types.BooleanType.get() : Types.IntegerType.get());
    }
    for (TextField field : TextField.values()) {
      columns.put(Labels.of(field), Types.StringType.get());
    }
    // In no file: readers take it from the partition.
    columns.put("day", Types.DateType.get());
    List<Types.NestedField> fields = new ArrayList<>();
    columns.forEach((name, type) -> fields.add(optional(fields.size() + 1, name, type)));
    return new Schema(fields);
  }
}
