package io.tempotrace.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.testing.FuzzTarget;
import io.tempotrace.svd.diagnosis.Cause;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;

/** Sheets of labels, as spreadsheets save them. */
class LabelSheetFuzzTest extends FuzzTarget {
  @Override
  protected List<byte[]> seeds() {
    String cause = Labels.of(EnumSet.allOf(Cause.class).iterator().next());
    String sheet =
        "Incidents\r\nnote;Trace ID;Cause\r\n\"a;\"\"b\";=\"0af7651916cd43dd8448eb211c80319c\";%s\r\n;1.2E+31;%s\r\n"
            .formatted(cause, cause);
    return all(
        texts(sheet, "'a1,%s\na2,\n# end\n".formatted(cause)),
        List.of(("\ufeff" + sheet.replace(';', '\t')).getBytes(UTF_16LE)));
  }

  @Override
  protected int quickRuns() {
    return 300;
  }

  @Override
  protected boolean check(byte[] input) throws Exception {
    Path file = Files.write(folder.resolve("labels.csv"), input);
    return takes(
        () -> assertThat(LabelSheet.read(file).problems).allMatch(text -> text.startsWith("line ")),
        CommandFailure.class);
  }
}
