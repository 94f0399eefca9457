package io.tempotrace.gateway.flight;

import io.tempotrace.query.sql.ArrowMessages;
import java.io.IOException;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.types.pojo.Schema;

/** A small table that describes the server. Its rows are made only when they are fetched. */
record Listing(Schema schema, Rows rows) {
  interface Rows {
    /** Returns how many it wrote. */
    int writeTo(VectorSchemaRoot root) throws IOException;
  }

  void sendTo(Call call) throws IOException {
    try (BufferAllocator allocator = new RootAllocator();
        VectorSchemaRoot root = VectorSchemaRoot.create(schema, allocator)) {
      root.allocateNew();
      root.setRowCount(rows.writeTo(root));
      call.sendArrow(ArrowMessages.schema(schema));
      try (ArrowRecordBatch batch = new VectorUnloader(root).getRecordBatch()) {
        call.sendArrow(ArrowMessages.batch(batch));
      }
    }
  }
}
