package io.tempotrace.formats.udp;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.Vectors;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.formats.otlp.DecodeContext;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;

/** Datagrams of the UDP fast path, with their span and Tier 1 records. */
class DatagramFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException {
    return Vectors.of("udp.json", "datagrams")
        .map(each -> HexFormat.of().parseHex(each.get("hex").asText()))
        .toList();
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    // A wrong length would stop nearly every input at the header.
    ByteBuffer mended = ByteBuffer.wrap(input.clone());
    if (input.length >= Datagrams.AT_NAMES) {
      mended.putShort(Datagrams.AT_LENGTH, (short) input.length);
    }
    return any(
        takes(() -> records(Datagram.parse(mended)), BadDatagramException.class),
        takes(() -> Datagram.parse(ByteBuffer.wrap(input)), BadDatagramException.class));
  }

  private static void records(Datagram datagram) {
    DecodeContext usual = DecodeContext.DEFAULT;
    SpanRecords spans =
        new SpanRecords(
            new DecodeContext(usual.limits(), datagram.sender().tenant(), 0, usual.clocks(), true));
    int taken = 0;
    for (int i = 0, at = datagram.recordsAt(); i < datagram.count(); i++, at = datagram.after(at)) {
      if (datagram.typeAt(at) == Datagrams.RECORD_SPAN) {
        taken += spans.add(datagram, at) == null ? 1 : 0;
      } else {
        collective(datagram, at);
      }
    }
    SpanBatch batch = spans.take().batch();
    assertThat(batch.size()).isEqualTo(taken);
    Batches.assertSound(batch);
    for (int row = 0; row < taken; row++) {
      assertThat(batch.get(row, IntField.TENANT)).isEqualTo(datagram.sender().tenant());
    }
  }

  private static void collective(Datagram datagram, int at) {
    CollectiveRecord record;
    try {
      record = CollectiveRecord.read(datagram.bytes(), at);
    } catch (IllegalArgumentException refused) {
      return;
    }
    ByteBuffer again = ByteBuffer.allocate(CollectiveRecord.BYTES);
    record.write(again);
    assertThat(CollectiveRecord.read(again, 0)).isEqualTo(record);
  }
}
