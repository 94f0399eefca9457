package io.tempotrace.query.sql;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.sql.SQLException;
import java.util.Map;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.WriteChannel;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.Schema;
import org.duckdb.DuckDBResultSet;

/** The messages of an Arrow IPC stream, each as bytes of its own. */
public final class ArrowMessages {
  private static final int BATCH_ROWS = 8192;

  /** Under the 4 MiB that gRPC clients take by default. */
  private static final int BATCH_BYTES = 3 << 20;

  private ArrowMessages() {}

  public static byte[] schema(Schema schema) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    MessageSerializer.serialize(new WriteChannel(Channels.newChannel(bytes)), schema);
    return bytes.toByteArray();
  }

  public static byte[] batch(ArrowRecordBatch batch) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream((int) batch.computeBodyLength() + 4096);
    MessageSerializer.serialize(new WriteChannel(Channels.newChannel(bytes)), batch);
    return bytes.toByteArray();
  }

  /** Sends the rows in as many batches as their size needs. */
  private static void batches(VectorSchemaRoot root, Export.Sink sink) throws IOException {
    int rows = root.getRowCount();
    try (ArrowRecordBatch batch = new VectorUnloader(root).getRecordBatch()) {
      long size = batch.computeBodyLength();
      if (size <= (rows > 1 ? BATCH_BYTES : SqlLimits.RESULT_BYTES)) {
        sink.bytes(batch(batch));
        return;
      } else if (rows <= 1) {
        throw SqlLimits.rowTooLarge();
      }
    }
    try (VectorSchemaRoot first = root.slice(0, rows / 2);
        VectorSchemaRoot second = root.slice(rows / 2)) {
      batches(first, sink);
      batches(second, sink);
    }
  }

  /** Returns the number of rows. A stream may end without a marker, and a Flight has none. */
  static long send(DuckDBResultSet result, boolean truncated, Export.Sink sink)
      throws SQLException, IOException {
    long rows = 0;
    try (BufferAllocator allocator = new RootAllocator();
        ArrowReader reader = (ArrowReader) result.arrowExportStream(allocator, BATCH_ROWS)) {
      VectorSchemaRoot root = reader.getVectorSchemaRoot();
      sink.bytes(
          schema(
              new Schema(
                  root.getSchema().getFields(),
                  truncated ? Map.of(Export.TRUNCATED_KEY, "true") : Map.of())));
      while (reader.loadNextBatch()) {
        rows += root.getRowCount();
        batches(root, sink);
      }
    }
    return rows;
  }
}
