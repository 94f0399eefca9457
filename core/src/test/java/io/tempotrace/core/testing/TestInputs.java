package io.tempotrace.core.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanBatchBuilder;
import io.tempotrace.core.batch.TextField;
import java.io.IOException;

/** Made-up input that uses most of a format, for the fuzz targets of several modules. */
public final class TestInputs {
  private TestInputs() {}

  /** A served request on two hosts, with a collective, links, events and each type of value. */
  public static byte[] otlpJson() throws IOException {
    String header = Vectors.of("headers").findFirst().orElseThrow().get("text").asText();
    return json("{'resourceSpans':[" + host(0, header) + "," + host(1, header) + "]}");
  }

  /** JSON that was written with single quotes. */
  public static byte[] json(String quoted) {
    return quoted.replace('\'', '"').getBytes(UTF_8);
  }

  private static String host(int rank, String header) {
    return """
        {'resource':{'attributes':[{'key':'host.name','value':{'stringValue':'nœud-#'}},
          {'key':'service.name','value':{'stringValue':'s'}},{'key':'tt.rank','value':{'intValue':#}},
          {'key':'tt.dc','value':{'intValue':#}},{'key':'tt.uncertainty_ns','value':{'intValue':'50'}}]},
         'scopeSpans':[{'scope':{'name':'n','version':'1'},'schemaUrl':'u','spans':[
          {@,'spanId':'00000000000000#1','name':'generate','kind':2,'parentSpanId':'%s',
           'startTimeUnixNano':'1700000000000#00000','endTimeUnixNano':'1700000000009000000',
           'status':{'code':2,'message':'m'},'traceState':'a=b','flags':1,'attributes':[
            {'key':'tt.slo_ms','value':{'doubleValue':1.5}},
            {'key':'gen_ai.usage.input_tokens','value':{'intValue':53}},
            {'key':'l','value':{'arrayValue':{'values':[{'bytesValue':'AQI='},
              {'kvlistValue':{'values':[{'key':'k','value':{'boolValue':true}}]}}]}}}],
           'events':[{'timeUnixNano':'1700000000000500000','name':'e'}]},
          {@,'spanId':'00000000000000#2','parentSpanId':'00000000000000#1','name':'prefill','kind':3,
           'startTimeUnixNano':'1700000000000200000','endTimeUnixNano':'170000000000#900000','attributes':[
            {'key':'tt.span_type','value':{'stringValue':'prefill'}},
            {'key':'tt.stream','value':{'stringValue':'7'}},{'key':'tt.stage_id','value':{'intValue':#}},
            {'key':'tt.open','value':{'boolValue':false}},{'key':'tt.ext','value':{'stringValue':'%s'}}]},
          {@,'spanId':'00000000000000#3','parentSpanId':'00000000000000#1','name':'all_reduce',
           'startTimeUnixNano':'170000000000#900000','endTimeUnixNano':'1700000000003000000','attributes':[
            {'key':'tt.collective_id','value':{'stringValue':'g:1'}},
            {'key':'tt.op_type','value':{'stringValue':'all_reduce'}},
            {'key':'tt.comm_id','value':{'stringValue':'g'}},{'key':'tt.comm_size','value':{'intValue':2}},
            {'key':'tt.participants','value':{'stringValue':'0-1'}},{'key':'tt.root','value':{'intValue':0}},
            {'key':'tt.peer','value':{'intValue':1}},{'key':'tt.size_bytes','value':{'intValue':4096}}],
           'links':[{@,'spanId':'00000000000000#2',
            'attributes':[{'key':'tt.edge','value':{'stringValue':'stream'}}]}]}]}]}
        """
        .replace("#", Integer.toString(rank))
        .replace("@", "'traceId':'0af7651916cd43dd8448eb211c80319c'")
        .formatted(rank == 0 ? "" : "0000000000000002", header);
  }

  /** Rows with repeated, distinct and absent values in numbers and texts. */
  public static SpanBatch batch(int size) {
    SpanBatchBuilder rows = new SpanBatchBuilder();
    for (int i = 0; i < size; i++) {
      rows.startRow()
          .set(LongField.TRACE_LOW, 1 + i / 10)
          .set(LongField.SPAN_ID, i + 1)
          .set(LongField.PARENT_SPAN_ID, i)
          .set(LongField.START_NS, 1000 + i)
          .set(LongField.DURATION_NS, 100)
          .set(IntField.TENANT, 0)
          .set(IntField.RANK, i % 3 - 1)
          .set(IntField.OPEN, i % 2)
          .set(TextField.NAME, "span " + i)
          .set(TextField.NODE, "h" + i % 2)
          .set(TextField.TS_SOURCE, "CPU")
          .set(TextField.CLK_QUALITY, "UNKNOWN")
          .set(TextField.ATTRIBUTES, i % 2 == 0 ? "{\"k\":1}" : null)
          .finishRow();
    }
    return rows.build();
  }
}
