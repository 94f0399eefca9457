package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.testing.Batches;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.TestInputs;
import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.OtlpDecoder;
import io.tempotrace.formats.otlp.RequestTooLargeException;
import io.tempotrace.gateway.testing.Analysed;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** OTLP/JSON, Jaeger and Zipkin files, read and then analysed. */
class TraceFilesFuzzTest extends FuzzTarget {
  /** Parts an input into files, since ranks and the halves of spans are matched across them. */
  static final String NEXT_FILE = "\n~~~~\n";

  @Override
  protected List<byte[]> seeds() throws IOException {
    return all(
        List.of(
            TestInputs.otlpJson(),
            TestInputs.json(
                """
                {'data':[{'traceID':'a1','processes':{'p':{'serviceName':'s','tags':[{'key':'hostname','type':'string','value':'h'}]}},
                 'spans':[{'traceID':'a1','spanID':'1','operationName':'get','startTime':1700000000000000,'duration':90,'processID':'p',
                   'tags':[{'key':'span.kind','type':'string','value':'client'},{'key':'n','type':'int64','value':3}],
                   'logs':[{'timestamp':1700000000000001,'fields':[{'key':'event','type':'binary','value':'AQ=='}]}]},
                  {'traceID':'a1','spanID':'2','operationName':'serve','startTime':1700000000000010,'duration':50,'processID':'p',
                   'references':[{'refType':'CHILD_OF','traceID':'a1','spanID':'1'},{'refType':'FOLLOWS_FROM','traceID':'a1','spanID':'1'}]}]}]}
                """),
            TestInputs.json(
                """
                [{'traceId':'00000000000000a1','id':'0000000000000001','name':'get','kind':'CLIENT','timestamp':1700000000000000,'duration':90,
                  'localEndpoint':{'serviceName':'a','ipv4':'10.0.0.1','port':80},'remoteEndpoint':{'serviceName':'b'},
                  'annotations':[{'timestamp':1700000000000001,'value':'ws'}],'tags':{'error':'x'}}]
                ~~~~
                [{'traceId':'00000000000000a1','id':'0000000000000001','kind':'SERVER','shared':true,'timestamp':1700000000000100,'duration':50,
                  'localEndpoint':{'serviceName':'b'}},
                 {'traceId':'00000000000000a1','id':'0000000000000002','parentId':'0000000000000001','timestamp':1700000000000110}]
                """)),
        shared(
            "otlp/file-exporter.jsonl",
            "otlp/pushbytes_otlp.json",
            "jaeger/crisp/12.json",
            "jaeger/captured/pushbytes_jaeger.json",
            "zipkin"));
  }

  @Override
  protected int quickRuns() {
    return 200;
  }

  @Override
  protected boolean check(byte[] input) {
    List<InputFile> files = new ArrayList<>();
    for (String part : new String(input, ISO_8859_1).split(NEXT_FILE, 4)) {
      files.add(
          new InputFile(
              "rank_" + files.size(), () -> new ByteArrayInputStream(part.getBytes(ISO_8859_1))));
    }
    Decoder decoder = new Decoder();
    TraceFiles.readAll(files, decoder);
    decoder.batches.forEach(Batches::assertSound);
    Analysed.assertAnalysable(decoder.batches);
    return !decoder.batches.isEmpty() && !decoder.complained;
  }

  private static final class Decoder implements InputListener {
    final List<SpanBatch> batches = new ArrayList<>();
    boolean complained;

    @Override
    public void request(String source, byte[] otlp) {
      try {
        batches.add(OtlpDecoder.decode(otlp, DecodeContext.DEFAULT).batch());
      } catch (RequestTooLargeException e) {
        complained = true;
      }
    }

    @Override
    public void error(String message) {
      assertThat(message).as("names the file").contains("rank_");
      complained = true;
    }

    @Override
    public void note(String message) {}
  }
}
