package io.tempotrace.lab.demo;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import io.opentelemetry.proto.trace.v1.TracesData;
import io.tempotrace.formats.samples.ClockSampleJson;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.zip.GZIPOutputStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    hidden = true,
    description = "Writes the data of `serve --demo`; see lab/make-demo.")
public final class DemoCommand implements Callable<Integer> {
  @Option(names = "--out", required = true, description = "The folder.")
  private Path folder = Path.of("");

  @Override
  public Integer call() throws IOException {
    DemoFabric fabric = new DemoFabric();
    // Protobuf, because parsing as much JSON would delay every start.
    try (OutputStream out = gzip("jobs.otlp.gz")) {
      for (TracesData request : DemoTraces.simulate()) {
        request.writeDelimitedTo(out);
      }
    }
    try (OutputStream out = gzip("reports.pcap.gz")) {
      out.write(fabric.capture());
    }
    try (JsonGenerator out = new JsonFactory().createGenerator(gzip("clocks.json.gz"))) {
      ClockSampleJson.write(out, DemoClocks.simulate(DemoFabric.LAYOUT));
    }
    Files.writeString(folder.resolve("topology.yaml"), fabric.topology());
    Files.writeString(folder.resolve("switches.yaml"), fabric.switches());
    return 0;
  }

  private OutputStream gzip(String name) throws IOException {
    return new GZIPOutputStream(Files.newOutputStream(folder.resolve(name)));
  }
}
