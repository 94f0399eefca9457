package io.tempotrace.gateway.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.CodedInputStream;
import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.topology.TopologyYaml;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.config.SwitchOptions;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.gateway.ingest.Payload;
import io.tempotrace.gateway.ingest.Refusal;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.zip.GZIPInputStream;
import org.slf4j.LoggerFactory;

/** Loads the example traces that ship with the gateway. Loading them again adds nothing. */
final class Demo implements InputListener {
  private static final List<String> TRACE_FILES =
      List.of("serving.jsonl.gz", "recorded-cpu-job.jsonl.gz");

  private final Ingest ingest;

  private Demo(Ingest ingest) {
    this.ingest = ingest;
  }

  /** Adds the simulated cluster. A topology or a switch of the user's own is never replaced. */
  static GatewayConfig configure(GatewayConfig config) {
    List<SwitchOptions> switches = new ArrayList<>(config.switches());
    for (SwitchOptions simulated : switches()) {
      if (switches.stream()
          .noneMatch(own -> own.id() == simulated.id() || own.name().equals(simulated.name()))) {
        switches.add(simulated);
      }
    }
    return config.withCluster(
        config.topology().dataCentres().isEmpty()
            ? TopologyYaml.read(yaml("topology.yaml"))
            : config.topology(),
        List.copyOf(switches));
  }

  static List<SwitchOptions> switches() {
    return GatewayConfig.of(yaml("switches.yaml")).switches();
  }

  static InputStream open(String name) throws IOException {
    InputStream in = requireNonNull(Demo.class.getResourceAsStream("/demo/" + name), name);
    return new BufferedInputStream(name.endsWith(".gz") ? new GZIPInputStream(in) : in);
  }

  static void load(Ingest ingest) {
    new Demo(ingest).loadRequests("jobs.otlp.gz");
    TraceFiles.readAll(
        TRACE_FILES.stream().map(name -> new InputFile(name, () -> open(name))).toList(),
        new Demo(ingest));
  }

  private static YamlValue yaml(String name) {
    try (InputStream in = open(name)) {
      return YamlValue.parse(new String(in.readAllBytes(), UTF_8));
    } catch (IOException e) {
      throw new StartException("cannot load the example " + name + ": " + e.getMessage());
    }
  }

  /** Reads OTLP protobuf requests, each after its length. */
  private void loadRequests(String name) {
    try (InputStream in = open(name)) {
      CodedInputStream requests = CodedInputStream.newInstance(in);
      while (!requests.isAtEnd()) {
        request(name, requests.readByteArray());
      }
    } catch (IOException e) {
      error(String.valueOf(e.getMessage()));
    }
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
