package io.tempotrace.gateway.switches;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.p4.entries.EntityText;
import io.tempotrace.p4.entries.EntriesFile;
import io.tempotrace.p4.pipeline.InvalidPipelineException;
import io.tempotrace.p4.pipeline.Schema;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** P4Info in text and binary, and files of table entries. */
class P4FuzzTest extends FuzzTarget {
  private static final String KINDS = "gateway/src/test/resources/p4/kinds";

  private final List<Schema> schemas = new ArrayList<>();
  private EntriesFile kinds;

  @Override
  protected List<byte[]> seeds() throws IOException {
    List<byte[]> programs = checkedIn(KINDS + ".p4info.txtpb", "p4/programs/bmv2/pac.p4info.txtpb");
    List<byte[]> entries = checkedIn(KINDS + ".yaml", "examples/p4/leaf-spine.yaml");
    programs.forEach(program -> schemas.add(Schema.parse(program)));
    kinds = new EntriesFile(new String(entries.get(0), UTF_8));
    return all(programs, entries, List.of(schemas.get(0).info().toByteArray()));
  }

  @Override
  protected int quickRuns() {
    return 200;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    boolean taken =
        takes(
            () -> text(kinds, Schema.parse(input)),
            InvalidPipelineException.class,
            InvalidYamlException.class);
    for (Schema schema : schemas) {
      taken |=
          takes(
              () -> roundTrip(new EntriesFile(new String(input, UTF_8)), schema),
              InvalidYamlException.class);
    }
    return taken;
  }

  /** A fuzzed program may give two tables one name, so only the real ones are read back. */
  private static void roundTrip(EntriesFile file, Schema schema) {
    String text = text(file, schema);
    assertThatCode(
            () ->
                assertThat(new EntriesFile(text).resolve("leaf1", schema))
                    .isEqualTo(file.resolve("leaf1", schema)))
        .doesNotThrowAnyException();
  }

  private static String text(EntriesFile file, Schema schema) {
    return new EntityText(schema).file(file.resolve("leaf1", schema));
  }
}
