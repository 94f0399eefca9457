package io.tempotrace.gateway.hops;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonGenerator;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.switches.Counts;
import io.tempotrace.collector.switches.Reporter;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/** Each switch's counts, as JSON and as metrics. */
public final class ReportCounts {
  private record Field(String name, ToLongFunction<Counts> value) {}

  private static final List<Field> FIELDS =
      List.of(
          new Field("received", Counts::received),
          new Field("hops", Counts::hops),
          new Field("lost", Counts::lost),
          new Field("late", Counts::late),
          new Field("duplicate", Counts::duplicate),
          new Field("malformed", Counts::malformed),
          new Field("refused", Counts::refused),
          new Field("restarts", Counts::restarts));

  /** A straggler lowers the first, and a restart that comes to light the second. */
  private static final Set<String> GAUGES = Set.of("lost", "late");

  private final Reporters switches;
  private final HopWriter writer;
  private final MeterRegistry registry;
  private final Map<Long, Counts> published = new ConcurrentHashMap<>();

  public ReportCounts(Reporters switches, HopWriter writer, MeterRegistry registry) {
    this.switches = switches;
    this.writer = writer;
    this.registry = registry;
    FunctionCounter.builder("tempotrace.int.hops.stored", writer, HopWriter::stored)
        .register(registry);
    FunctionCounter.builder("tempotrace.int.hops.unstored", writer, HopWriter::unstored)
        .register(registry);
    publish();
  }

  public void mount(Router router, Workers reads) {
    router
        .get("/api/v1/fabric/reports")
        .handler(
            routing -> {
              var unused = new QueryString(routing);
              reads.submit(
                  routing,
                  reply ->
                      reply.json(
                          out -> {
                            out.writeStartObject();
                            JsonOutput.number(out, "hops_stored", writer.stored());
                            JsonOutput.number(out, "hops_unstored", writer.unstored());
                            write(out, switches.statuses());
                            out.writeEndObject();
                          }));
            });
  }

  /** Brings the metrics up to date. */
  public void publish() {
    for (Reporter.Status status : switches.statuses()) {
      if (published.put(status.id(), status.counts()) == null) {
        FIELDS.forEach(field -> register(status, field));
      }
    }
  }

  /** Writes the members {@code totals} and {@code switches}. */
  public static void write(JsonGenerator out, List<Reporter.Status> statuses) throws IOException {
    out.writeObjectFieldStart("totals");
    write(out, total(statuses));
    out.writeEndObject();
    JsonOutput.objects(
        out,
        "switches",
        statuses.stream()
            .filter(status -> status.id() != Hop.ABSENT || !status.counts().equals(Counts.ZERO))
            .toList(),
        status -> {
          JsonOutput.numberIf(out, "switch_id", status.id() != Hop.ABSENT, status.id());
          out.writeStringField("name", status.name());
          write(out, status.counts());
          out.writeStringField(
              "last_heard_ns",
              status.lastHeardNs() == 0 ? null : Long.toString(status.lastHeardNs()));
          out.writeStringField("last_problem", status.lastProblem());
        });
  }

  public static Counts total(List<Reporter.Status> statuses) {
    return statuses.stream().map(Reporter.Status::counts).reduce(Counts.ZERO, Counts::plus);
  }

  private static void write(JsonGenerator out, Counts counts) throws IOException {
    for (Field field : FIELDS) {
      JsonOutput.number(out, field.name(), field.value().applyAsLong(counts));
    }
  }

  private void register(Reporter.Status status, Field field) {
    String name = "tempotrace.int." + field.name();
    String[] tags = {
      "switch_id",
      status.id() == Hop.ABSENT ? "unknown" : Long.toString(status.id()),
      "switch",
      requireNonNullElse(status.name(), "")
    };
    long id = status.id();
    ToDoubleFunction<Map<Long, Counts>> value =
        all -> (double) field.value().applyAsLong(all.getOrDefault(id, Counts.ZERO));
    if (GAUGES.contains(field.name())) {
      Gauge.builder(name, published, value).tags(tags).register(registry);
    } else {
      FunctionCounter.builder(name, published, value).tags(tags).register(registry);
    }
  }
}
