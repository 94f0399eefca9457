package io.tempotrace.formats.jaeger;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.Origin;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.formats.files.Loaded;
import org.junit.jupiter.api.Test;

class JaegerReaderTest {
  @Test
  void mapsProcessesReferencesAndTags() {
    Loaded loaded =
        Loaded.json(
            """
        {'traceID':'abcdef0123456789','spans':[
          {'spanID':'a','operationName':'root','startTime':1700000000000001,'duration':9,'processID':'p',
           'tags':[{'key':'span.kind','type':'string','value':'server'},{'key':'tt.rank','type':'int64','value':3}]},
          {'spanID':'not hex','operationName':'later','startTime':5,'duration':1,'references':[{'refType':'FOLLOWS_FROM','spanID':'a'}]},
          {'spanID':'c','operationName':'bad','duration':1}],
         'processes':{'p':{'serviceName':'api','tags':[{'key':'hostname','type':'string','value':'h1'}]}}}
        """);

    assertThat(loaded.span("root").origin())
        .isEqualTo(new Origin("api", "h1", null, Span.ABSENT, 3, null));
    assertThat(loaded.span("root").startNs()).isEqualTo(1700000000000001000L);
    assertThat(loaded.span("root").kind()).isEqualTo(SpanKind.SERVER);
    assertThat(loaded.span("later").parentId()).isEqualTo(10);
    assertThat(loaded.span("later").detached()).isTrue();
    assertThat(loaded.errors)
        .singleElement()
        .asString()
        .contains("f0.json: line 5", "startTime is missing");
  }

  @Test
  void filesThatReuseAShortLabelStayApart() {
    String trace = "{'traceID':'A','spans':[{'spanID':'A','startTime':0,'duration':%d}]}";

    assertThat(Loaded.json(trace.formatted(1), trace.formatted(2), trace.formatted(1)).traces())
        .hasSize(2);
  }
}
