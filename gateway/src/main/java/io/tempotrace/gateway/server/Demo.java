package io.tempotrace.gateway.server;

import static java.util.Objects.requireNonNull;

import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.Payload;
import io.tempotrace.gateway.ingest.Refusal;
import java.util.List;
import java.util.concurrent.CompletionException;
import org.slf4j.LoggerFactory;

/** Loads the simulated traces that ship with the gateway. Loading them again adds nothing. */
final class Demo implements InputListener {
  private static final String RESOURCE = "/demo/simulated.jsonl.gz";

  private final Ingest ingest;

  private Demo(Ingest ingest) {
    this.ingest = ingest;
  }

  static void load(Ingest ingest) {
    TraceFiles.readAll(
        List.of(
            new InputFile(
                RESOURCE, () -> requireNonNull(Demo.class.getResourceAsStream(RESOURCE)))),
        new Demo(ingest));
  }

  @Override
  public void request(String source, byte[] otlp) {
    try {
      String problems = ingest.accept(Payload.protobuf(otlp, 0)).join().message();
      if (!problems.isEmpty()) {
        note(problems);
      }
    } catch (CompletionException e) {
      error(Refusal.of(e).text());
    }
  }

  @Override
  public void error(String message) {
    throw new StartException("cannot load the example traces: " + message);
  }

  @Override
  public void note(String message) {
    LoggerFactory.getLogger(Demo.class).warn("example traces: {}", message);
  }
}
