package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.health.HostTimeline;
import io.tempotrace.core.health.Reading;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.clocklog.ClockLogs;
import io.tempotrace.formats.clocklog.ClockLogs.HostLog;
import io.tempotrace.formats.clocklog.LogEntry.TimeBase;
import java.io.IOException;
import java.util.List;

/** The {@code clock_logs} of {@code analyze --json}. */
public final class ClockLogJson {
  private ClockLogJson() {}

  /** Writes the member into the object that is open, unless there are no logs. */
  public static void write(JsonGenerator out, List<HostLog> logs) throws IOException {
    if (!logs.isEmpty()) {
      JsonOutput.objects(out, "clock_logs", logs, log -> host(out, log));
    }
  }

  private static void host(JsonGenerator out, HostLog log) throws IOException {
    out.writeStringField("host", log.host());
    out.writeArrayFieldStart("files");
    for (String file : log.files()) {
      out.writeString(file);
    }
    out.writeEndArray();
    out.writeStringField("time_base", Labels.of(log.base()));
    out.writeStringField("caveat", log.history().caveat());
    JsonOutput.objects(out, "periods", log.history().periods(), each -> period(out, log, each));
    JsonOutput.objects(out, "events", log.history().events(), each -> event(out, log, each));
  }

  private static void period(JsonGenerator out, HostLog log, HostTimeline.Period period)
      throws IOException {
    time(out, log, "from", period.fromNs());
    time(out, log, "to", period.toNs());
    out.writeStringField("state", Labels.of(period.state()));
    out.writeStringField("clk_quality", period.quality().name());
    JsonOutput.numberIf(out, "min_bound_ns", period.minBoundNs() >= 0, period.minBoundNs());
    JsonOutput.numberIf(out, "max_bound_ns", period.maxBoundNs() >= 0, period.maxBoundNs());
    JsonOutput.number(out, "offset_ns", period.offsetNs());
    out.writeStringField("source", period.source());
    out.writeStringField("reason", period.reason());
  }

  private static void event(JsonGenerator out, HostLog log, HostTimeline.Timed event)
      throws IOException {
    time(out, log, "at", event.atNs());
    if (event.reading() instanceof Reading.Port port) {
      out.writeStringField("type", "port");
      out.writeStringField("instance", port.instance());
      out.writeStringField("port", port.port());
      out.writeStringField("from", port.from());
      out.writeStringField("to", port.to());
    } else if (event.reading() instanceof Reading.Grandmaster best) {
      out.writeStringField("type", "grandmaster");
      out.writeStringField("instance", best.instance());
      out.writeStringField("identity", best.identity());
      out.writeBooleanField("own", best.own());
    } else if (event.reading() instanceof Reading.Announced announced) {
      out.writeStringField("type", "clock_class");
      out.writeStringField("identity", announced.identity());
      out.writeBooleanField("own", announced.own());
      out.writeNumberField("clock_class", announced.clockClass());
      JsonOutput.numberIf(out, "accuracy_ns", announced.accuracyNs() >= 0, announced.accuracyNs());
    } else if (event.reading() instanceof Reading.Offset step) {
      out.writeStringField("type", "step");
      out.writeStringField("daemon", Labels.of(step.daemon()));
      out.writeStringField("clock", step.clock());
      JsonOutput.number(out, "offset_ns", step.offsetNs());
    }
  }

  private static void time(JsonGenerator out, HostLog log, String name, long atNs)
      throws IOException {
    if (log.base() == TimeBase.NONE) {
      out.writeNumberField(name + "_reply", atNs / ClockLogs.REPLY_NS);
    } else {
      JsonOutput.wide(out, name + "_ns", atNs);
    }
  }
}
