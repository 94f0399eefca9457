package io.tempotrace.formats.files;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.span.SpanKind;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.testing.Mutations;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class TraceFilesTest {
  private static final List<String> SAMPLES =
      List.of(
          otlp(1),
          "{'data':[{'traceID':'abcdef0123456789','spans':[{'spanID':'1','operationName':'nœud 😀','startTime':5,'duration':2,'processID':'p','tags':[{'key':'n','type':'int64','value':3}],'references':[{'refType':'CHILD_OF','spanID':'2'}],'logs':[{'timestamp':6,'fields':[]}]}],'processes':{'p':{'serviceName':'s'}}}]}",
          "[{'traceId':'a1','id':'b1','name':'nœud 😀','timestamp':5,'duration':2,'tags':{'k':'v'},'annotations':[{'timestamp':5,'value':'x'}]},{'traceId':'a1','id':'b1','shared':true,'kind':'SERVER','timestamp':5}]",
          "{'traceEvents':[{'ph':'X','cat':'cpu_op','name':'ProfilerStep#1','pid':1,'tid':1,'ts':5.25,'dur':20},{'ph':'X','cat':'cuda_runtime','name':'nœud 😀','pid':1,'tid':1,'ts':6,'dur':2,'args':{'correlation':1}},{'ph':'X','cat':'kernel','name':'ncclKernel_AllReduce','pid':0,'tid':7,'ts':9,'dur':2,'args':{'correlation':1,'Collective name':'send','Process Group Ranks':'[0, 1]'}}],'distributedInfo':{'rank':1}}");

  static List<String> samples() {
    return SAMPLES;
  }

  @ParameterizedTest
  @MethodSource("samples")
  void filesAsPeopleSaveThemGiveTheSameSpans(String sample) throws IOException {
    String clean = new String(Loaded.quoted(sample), UTF_8);
    String pretty = new ObjectMapper().readTree(clean).toPrettyString().replace("\n", "\r\n");
    List<Trace> expected = Loaded.json(sample).traces();

    assertThat(expected.get(0).spans()).anyMatch(span -> span.name().equals("nœud 😀"));
    for (byte[] saved :
        List.of(
            ("\uFEFF" + clean).getBytes(UTF_8),
            ("\uFEFF" + pretty).getBytes(UTF_16LE),
            ("\uFEFF" + clean).getBytes(UTF_16BE),
            clean.getBytes(UTF_16LE),
            ("\n\n" + pretty + "\r\n").getBytes(UTF_8),
            gzip(("\uFEFF" + pretty).getBytes(UTF_16LE)))) {
      Loaded loaded = Loaded.bytes(saved);
      assertThat(loaded.errors).isEmpty();
      assertThat(loaded.traces()).isEqualTo(expected);
    }
  }

  @Test
  void strayFilesInAFolderAreSkippedAndBrokenOnesReported(@TempDir Path folder) throws IOException {
    Files.write(folder.resolve("trace.bin"), Loaded.quoted(otlp(1)));
    Files.writeString(folder.resolve("README.md"), "[![badge](x)](y)\n# Traces");
    Files.writeString(folder.resolve("settings.json"), "{\"lr\": 0.1}");
    Files.writeString(folder.resolve(".DS_Store"), "\0\1");
    Files.write(folder.resolve("cut.json.gz"), Arrays.copyOf(gzip(Loaded.quoted(otlp(2))), 40));

    Loaded loaded = Loaded.paths(folder, folder.resolve("absent"));

    assertThat(loaded.spans()).hasSize(1);
    assertThat(loaded.notes).hasSize(2).allMatch(note -> note.contains("skipped"));
    assertThat(String.join("\n", loaded.errors))
        .contains("cut.json.gz: the gzip data is cut short", "absent: no such file")
        .hasLineCount(2);
  }

  @Test
  void brokenLinesCostOnlyThemselves() {
    Loaded loaded =
        Loaded.json(
            String.join(
                "\n",
                "{'resourceMetrics':[]}",
                otlp(1),
                otlp(2).substring(0, 60),
                otlp(3),
                "garbage",
                otlp(4),
                otlp(5).substring(0, 19)));

    assertThat(loaded.spans()).extracting(Span::id).containsExactly(1L, 3L, 4L);
    assertThat(loaded.errors).hasSize(3);
    assertThat(loaded.errors.get(1)).startsWith("f0.json: line 5");
  }

  @Test
  void joinedFilesAndDebrisLoseNothing() {
    assertThat(
            Loaded.json("\uFEFF" + otlp(1) + "\n\uFEFF" + otlp(2) + "\n\0\0\0\n\uFEFF" + otlp(3))
                .spans())
        .hasSize(3);
    Loaded cut =
        Loaded.json(otlp(1) + "\n" + otlp(2).substring(0, 18) + "\n\n" + otlp(3) + "\n" + otlp(4));
    assertThat(cut.spans()).extracting(Span::id).containsExactly(1L, 3L, 4L);
    assertThat(cut.errors).singleElement().asString().contains("starts on line 2");
  }

  @Test
  void wrongValueCostsOnlyItsSpanAndACutArrayGivesOneError() {
    Loaded loaded =
        Loaded.json(
            "[\n"
                + otlp(1)
                + ",\n"
                + otlp(2).replace("'5'", "{'a':['soon']}")
                + ",\n"
                + otlp(3)
                + ",\n"
                + otlp(4).substring(0, 50));
    assertThat(loaded.spans()).extracting(Span::id).containsExactly(1L, 3L);
    assertThat(loaded.errors).hasSize(2);
    assertThat(loaded.errors.get(0)).contains("line 3", "startTimeUnixNano");
  }

  @Test
  void brokenFirstLineCostsOnlyItself() {
    Loaded loaded = Loaded.json(otlp(1).substring(30) + "\n" + otlp(2));

    assertThat(loaded.spans()).extracting(Span::id).containsExactly(2L);
    assertThat(loaded.errors).hasSize(1);
  }

  @Test
  void tempoDownloadsWithBase64IdsAndOldNamesLoad() {
    Loaded loaded =
        Loaded.json(
            "{'batches':[{'instrumentationLibrarySpans':[{'spans':[{'traceId':'JtrUoOKw3ZpEDdX/IDokpA==','spanId':'KY7X9vwp2po=','kind':'SPAN_KIND_CLIENT','name':'a'}]}]}]}");

    assertThat(loaded.traces().get(0).id()).hasToString("26dad4a0e2b0dd9a440dd5ff203a24a4");
    assertThat(loaded.span("a").kind()).isEqualTo(SpanKind.CLIENT);
  }

  @Property(seed = "6", tries = 12_000)
  void damagedFilesNeverCrashAndErrorsNameTheFile(
      @ForAll @IntRange(max = 3) int format, @ForAll long seed) {
    Loaded loaded = Loaded.bytes(Mutations.of(Loaded.quoted(SAMPLES.get(format)), seed));

    assertThat(loaded.errors).allMatch(error -> error.startsWith("f0.json"));
    assertThat(loaded.spans()).hasSizeLessThanOrEqualTo(4);
  }

  private static String otlp(int spanId) {
    return "{'resourceSpans':[{'scopeSpans':[{'spans':[{'traceId':'5b8efff798038103d269b633813fc60c','spanId':'%016x','name':'nœud 😀','startTimeUnixNano':'5','endTimeUnixNano':'7'}]}]}]}"
        .formatted(spanId);
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }
}
