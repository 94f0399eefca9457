package io.tempotrace.gateway.proxy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.ext.MalformedHeaderException;
import io.tempotrace.core.ext.TtExt;
import io.tempotrace.core.ext.TtExtCodec;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.core.testing.Vectors;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;

/**
 * The headers that callers send: tt-ext, and on the lines of an input traceparent and tracestate.
 */
class HeadersFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> seeds =
        all(texts("00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01\na=1, t@v=x y\nb=2"));
    for (JsonNode header : Vectors.of("headers").limit(3).toList()) {
      String hex = header.get("hex").asText();
      seeds.addAll(texts(header.get("text").asText() + "," + hex));
      seeds.add(HexFormat.of().parseHex(hex));
    }
    return seeds;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    String text = new String(input, ISO_8859_1);
    return any(
        w3c(List.of(text.split("\n", -1))),
        takes(() -> again(TtExtCodec.parseChain(text)), MalformedHeaderException.class),
        takes(() -> again(List.of(TtExtCodec.decode(input))), MalformedHeaderException.class));
  }

  private static void again(List<TtExt> chain) {
    try {
      assertThat(TtExtCodec.parseChain(TtExtCodec.toText(chain))).isEqualTo(chain);
    } catch (MalformedHeaderException e) {
      throw new AssertionError(e);
    }
  }

  private static boolean w3c(List<String> lines) {
    TraceContext first = TraceContext.of(lines.subList(0, 1), lines.subList(1, lines.size()));
    TraceContext next = TraceContext.of(List.of(first.traceparent()), List.of(first.state()));
    assertThat(first.state()).matches("[ -~]*");
    assertThat(next)
        .isEqualTo(
            new TraceContext(
                first.trace(), first.spanId(), next.spanId(), first.flags(), first.state()));
    return first.received();
  }
}
