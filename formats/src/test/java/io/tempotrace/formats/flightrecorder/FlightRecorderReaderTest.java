package io.tempotrace.formats.flightrecorder;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.Mutations;
import io.tempotrace.formats.files.Loaded;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FlightRecorderReaderTest {
  private static final String JSON =
      """
      {'entries':[
        {'pg_id':0,'process_group':['0','default_pg'],'collective_seq_id':69999,'profiling_name':'nccl:all_reduce','time_created_ns':1758610505592919033,'time_discovered_completed_ns':0,'retired':true},
        {'pg_id':0,'process_group':['0','default_pg'],'collective_seq_id':70000,'profiling_name':'nccl:all_reduce','time_created_ns':1758610505592919034,'time_discovered_completed_ns':0,'retired':false}],
       'pg_config':{'0':{'ranks':'[0, 1]'}},
       'pg_status':{'0':{'last_enqueued_collective':'70000','last_completed_collective':'69999'}}}
      """;

  /** One dump as JSON, and as Python pickles it with protocols 2 and 5. */
  private static final List<byte[]> FORMS =
      List.of(
          Loaded.quoted(JSON),
          Base64.getDecoder()
              .decode(
                  "gAJ9cQAoWAcAAAB2ZXJzaW9ucQFYAwAAADIuOXECWAkAAABwZ19jb25maWdxA31xBFgBAAAAMHEFfXEGWAUAAAByYW5rc3EHWAYAAABbMCwgMV1xCHNzWAkAAABwZ19zdGF0dXNxCX1xCmgFfXELKFgYAAAAbGFzdF9lbnF1ZXVlZF9jb2xsZWN0aXZlcQxKcBEBAFgXAAAAbGFzdF9zdGFydGVkX2NvbGxlY3RpdmVxDUr/////WBkAAABsYXN0X2NvbXBsZXRlZF9jb2xsZWN0aXZlcQ5KbxEBAHVzWAcAAABlbnRyaWVzcQ9dcRAofXERKFgFAAAAcGdfaWRxEksAWA0AAABwcm9jZXNzX2dyb3VwcRNoBVgKAAAAZGVmYXVsdF9wZ3EUhnEVWBEAAABjb2xsZWN0aXZlX3NlcV9pZHEWSm8RAQBYDgAAAHByb2ZpbGluZ19uYW1lcRdYDwAAAG5jY2w6YWxsX3JlZHVjZXEYWA8AAAB0aW1lX2NyZWF0ZWRfbnNxGYoI+dMi9O/WZxhYHAAAAHRpbWVfZGlzY292ZXJlZF9jb21wbGV0ZWRfbnNxGk5YCwAAAGR1cmF0aW9uX21zcRtHP/gAAAAAAABYBwAAAHJldGlyZWRxHIh1fXEdKGgSSwBoE2gVaBZKcBEBAGgXaBhoGYoI+tMi9O/WZxhoGk5oG0c/+AAAAAAAAGgciXVldS4="),
          Base64.getDecoder()
              .decode(
                  "gAWVvAEAAAAAAAB9lCiMB3ZlcnNpb26UjAMyLjmUjAlwZ19jb25maWeUfZSMATCUfZSMBXJhbmtzlIwGWzAsIDFdlHNzjAlwZ19zdGF0dXOUfZRoBX2UKIwYbGFzdF9lbnF1ZXVlZF9jb2xsZWN0aXZllEpwEQEAjBdsYXN0X3N0YXJ0ZWRfY29sbGVjdGl2ZZRK/////4wZbGFzdF9jb21wbGV0ZWRfY29sbGVjdGl2ZZRKbxEBAHVzjAdlbnRyaWVzlF2UKH2UKIwFcGdfaWSUSwCMDXByb2Nlc3NfZ3JvdXCUaAWMCmRlZmF1bHRfcGeUhpSMEWNvbGxlY3RpdmVfc2VxX2lklEpvEQEAjA5wcm9maWxpbmdfbmFtZZSMD25jY2w6YWxsX3JlZHVjZZSMD3RpbWVfY3JlYXRlZF9uc5SKCPnTIvTv1mcYjBx0aW1lX2Rpc2NvdmVyZWRfY29tcGxldGVkX25zlE6MC2R1cmF0aW9uX21zlEc/+AAAAAAAAIwHcmV0aXJlZJSIdX2UKGgSSwBoE2gVaBZKcBEBAGgXaBhoGYoI+tMi9O/WZxhoGk5oG0c/+AAAAAAAAGgciXVldS4="));

  @TempDir Path folder;

  @Test
  void everyFormGivesTheSameSpans() throws IOException {
    Loaded expected = Loaded.json(JSON);

    assertThat(expected.spans().stream().filter(Span::open))
        .singleElement()
        .extracting(Span::membership)
        .satisfies(
            part -> {
              assertThat(part.collectiveId()).isEqualTo("0:70000");
              assertThat(part.op()).isEqualTo(CollectiveOp.ALL_REDUCE);
              assertThat(part.participants()).isEqualTo("[0, 1]");
            });
    for (byte[] form : FORMS) {
      assertThat(Loaded.bytes(form).traces()).isEqualTo(expected.traces());
      assertThat(Loaded.bytes(gzip(form)).traces()).isEqualTo(expected.traces());
    }
  }

  @Test
  void eachFolderIsAJobAndARankWithNoEntriesIsPresent() throws IOException {
    write("a/run7_rank_0.json", JSON);
    write("a/run7_rank_1.json", "{'pg_config':{'0':{'ranks':'[0, 1]'}}}");
    write("b/_dump_1", JSON);

    Loaded loaded = Loaded.paths(folder);

    assertThat(loaded.errors).isEmpty();
    assertThat(loaded.traces())
        .extracting(trace -> trace.spans().stream().map(Span::rank).distinct().sorted().toList())
        .containsExactlyInAnyOrder(List.of(0, 1), List.of(1));
    assertThat(loaded.notes).singleElement().asString().contains("1 of its job's 2 ranks");
  }

  @Test
  void countersShowThatARankFinishedWhatItNoLongerLists() {
    Loaded loaded =
        Loaded.json(
            JSON,
            "{'pg_config':{'0':{'ranks':'[0, 1]'}},'pg_status':{'0':{'last_enqueued_collective':70000,'last_completed_collective':70000}}}");

    assertThat(loaded.spans())
        .filteredOn(span -> span.rank() == 1 && span.membership() != null)
        .singleElement()
        .matches(span -> !span.open() && span.membership().collectiveId().equals("0:70000"));
  }

  @Test
  void batchedTransfersEndWithTheirBatchAndNameTheirPeerInTheJob() {
    String entry =
        "{'process_group':['4',''],'collective_seq_id':0,'p2p_seq_id':%d,'is_p2p':true,'profiling_name':'nccl:%s','time_created_ns':5,'state':'%s'}";
    Loaded loaded =
        Loaded.json(
            "{'pg_config':{'4':{'ranks':'[0, 4, 8]'}},'entries':[%s,%s,%s,%s]}"
                .formatted(
                    entry.formatted(1, "send 0->1", "scheduled"),
                    entry.formatted(1, "coalesced", "completed"),
                    entry.formatted(2, "recv 0<-2", "scheduled"),
                    entry.formatted(2, "coalesced", "started")));

    assertThat(loaded.spans().stream().filter(Span::open))
        .singleElement()
        .matches(span -> span.membership().peer() == 8);
  }

  @Test
  void badDumpsAreNamedWithPlaceAndCause() throws IOException {
    write("dump.json", JSON);
    write("rank_0.json", JSON.replace("70000,", "'soon',"));
    write("rank_1.json", JSON);
    write("rank_1.old", JSON.replace("70000,", "70001,"));
    Files.write(folder.resolve("rank_2"), Arrays.copyOf(FORMS.get(1), 40));
    Files.write(folder.resolve("args.pkl"), raw("\200\2}."));

    Loaded loaded = Loaded.paths(folder);

    assertThat(String.join("\n", loaded.errors))
        .contains(
            "dump.json: a Flight Recorder dump needs its rank",
            "rank_0.json: /entries/1/collective_seq_id must be a whole number, not \"soon\"",
            "rank_1.old: rank 1 already has a dump",
            "rank_2: byte ",
            "the pickle is cut short")
        .hasLineCount(4);
    assertThat(loaded.notes).anyMatch(note -> note.contains("args.pkl: skipped"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\200\2ccollections\nOrderedDict\n)R.",
        "\200\4\214\10builtins\214\3len\223.",
        "cbuiltins\nlen\n(tR."
      })
  void pickleThatNamesAClassOrAFunctionIsRefused(String pickle) {
    Loaded loaded = Loaded.bytes(raw(pickle));

    assertThat(loaded.spans()).isEmpty();
    assertThat(loaded.errors).singleElement().asString().contains("names a class or a function");
  }

  @Test
  void depthSizeAndExpansionAreBounded() {
    assertRefused("\200\2]q\0h\0a.", "holds itself");
    assertRefused("\200\2N" + "\205".repeat(100_000) + ".", "nested more than");
    assertRefused("\200\2N" + "q\0h\0\206".repeat(50) + ".", "expands to more than");
    assertRefused("\200\2" + "N".repeat(5_000_000), "has more than");
    assertRefused("\200\2X\377\377\377\177", "cut short");
  }

  @Property(seed = "11", tries = 9_000)
  void damagedDumpsNeverCrashAndErrorsNameTheFile(
      @ForAll @IntRange(max = 2) int form, @ForAll long seed) {
    Loaded loaded = Loaded.bytes(Mutations.of(FORMS.get(form), seed));

    assertThat(loaded.errors).allMatch(error -> error.startsWith("f0.json"));
    assertThat(loaded.spans()).hasSizeLessThanOrEqualTo(4);
  }

  private static void assertRefused(String pickle, String cause) {
    assertThatThrownBy(() -> Pickle.read(raw(pickle))).hasMessageContaining(cause);
  }

  private static byte[] raw(String bytes) {
    return bytes.getBytes(ISO_8859_1);
  }

  private void write(String name, String json) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    Files.write(folder.resolve(name), Loaded.quoted(json));
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }
}
