package io.tempotrace.gateway.config;

import io.tempotrace.collector.decode.StackMarks;
import io.tempotrace.collector.report.Hop;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.store.records.Retention;
import java.time.Duration;
import java.util.List;

/**
 * The {@code int} section.
 *
 * @param sflowPort a second port, taken as the first is; {@link Endpoints#OFF} for none
 * @param maxSwitches that are counted apart without being configured
 */
public record IntOptions(
    int sflowPort, int receiveBufferBytes, int maxSwitches, StackMarks marks, Retention retention) {
  static IntOptions of(YamlValue section) {
    section.only(
        "sflow_port",
        "receive_buffer",
        "max_switches",
        "stack_port",
        "stack_dscp",
        "retention",
        "max_size");
    return new IntOptions(
        (int) section.get("sflow_port").number(0, 65535, Endpoints.OFF),
        (int) section.get("receive_buffer").size(4 << 10, 1 << 30, 16 << 20),
        (int) section.get("max_switches").number(0, 65536, 1024),
        new StackMarks(
            (int) section.get("stack_port").number(1, 65535, Hop.ABSENT),
            (int) section.get("stack_dscp").number(0, 63, Hop.ABSENT)),
        new Retention(
            section
                .get("retention")
                .duration(Duration.ofSeconds(1), Duration.ofDays(3650), Duration.ofHours(24)),
            section.get("max_size").size(1 << 20, 1L << 50, 10L << 30)));
  }

  /** These switches with nothing counted yet. */
  public Reporters newReporters(List<SwitchOptions> switches) {
    return new Reporters(
        switches.stream()
            .map(each -> new Reporters.Configured(each.id(), each.name(), each.reports().profile()))
            .toList(),
        Profile.DEFAULT,
        maxSwitches);
  }
}
