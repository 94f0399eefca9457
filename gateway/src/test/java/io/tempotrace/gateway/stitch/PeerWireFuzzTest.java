package io.tempotrace.gateway.stitch;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.otlp.OtlpJson;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.testing.Analysed;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.util.EnumSet;
import java.util.List;

/** A peer's answer, read and then analysed. */
class PeerWireFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException {
    byte[] json = TestInputs.otlpJson();
    SpanBatch batch =
        OtlpDecoder.decode(OtlpJson.requestToProtobuf(json, json.length), DecodeContext.DEFAULT)
            .batch();
    PeerWire.Answer answer = new PeerWire.Answer(Rows.all(List.of(batch)), true, List.of(0));
    return List.of(
        JsonOutput.bytes(
            out -> PeerWire.write(out, answer, EnumSet.allOf(TextField.class), Caller.OPERATOR)));
  }

  @Override
  protected int quickRuns() {
    return 200;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    return takes(
        () -> {
          Rows rows = PeerWire.read(input, 1).rows();
          if (rows.size() > 0) {
            Batches.assertSound(rows.batch(0));
            Analysed.assertAnalysable(List.of(rows.batch(0)));
          }
        },
        IOException.class);
  }
}
