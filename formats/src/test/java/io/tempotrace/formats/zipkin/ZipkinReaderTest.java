package io.tempotrace.formats.zipkin;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.files.Loaded;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ZipkinReaderTest {
  private static final String CLIENT =
      "{'traceId':'1','id':'b','parentId':'a','name':'call','kind':'CLIENT','timestamp':10,'duration':50,'localEndpoint':{'serviceName':'x','ipv4':'127.0.0.1'}}";
  private static final String SERVER =
      "{'traceId':'1','id':'b','parentId':'a','name':'serve','kind':'SERVER','shared':%s,'timestamp':20,'duration':30,'localEndpoint':{'serviceName':'y'}}";
  private static final String CHILD =
      "{'traceId':'1','id':'c','parentId':'b','name':'work','timestamp':25,'duration':5,'localEndpoint':{'serviceName':'y'}}";

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void sharedIdStaysTwoSpansAcrossFiles(boolean flagged) {
    Loaded loaded =
        Loaded.json("[" + CHILD + "," + SERVER.formatted(flagged) + "]", "[[" + CLIENT + "]]");

    assertThat(loaded.span("call").id()).isEqualTo(0xb);
    assertThat(loaded.span("call").node()).isEqualTo("127.0.0.1");
    assertThat(loaded.span("serve").parentId()).isEqualTo(0xb);
    assertThat(loaded.span("work").parentId())
        .isEqualTo(loaded.span("serve").id())
        .isNotEqualTo(0xb);
  }

  @Test
  void laterReportOfASpanIsMergedIntoIt() {
    Loaded loaded = Loaded.json("[{'traceId':'1','id':'b','tags':{'late':'yes'}}," + CLIENT + "]");

    assertThat(loaded.spans())
        .singleElement()
        .extracting(Span::startNs, Span::endNs)
        .containsExactly(10_000L, 60_000L);
    assertThat(loaded.batches.get(0).get(0, TextField.ATTRIBUTES)).contains("\"late\":\"yes\"");
  }
}
