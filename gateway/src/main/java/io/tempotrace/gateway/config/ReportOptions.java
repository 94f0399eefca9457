package io.tempotrace.gateway.config;

import io.tempotrace.collector.switches.Network;
import io.tempotrace.collector.switches.Profile;
import io.tempotrace.formats.yaml.YamlValue;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A switch's {@code reports} key. */
public record ReportOptions(Profile profile) {
  private enum Unit {
    NS(1),
    US(1_000),
    MS(1_000_000);

    final long ns;

    Unit(long ns) {
      this.ns = ns;
    }
  }

  static ReportOptions of(YamlValue reports) {
    reports.only("from", "time_unit", "time_bits", "quirks");
    return new ReportOptions(
        new Profile(
            oneOrMore(reports.get("from")).map(ReportOptions::network).toList(),
            reports.get("time_unit").choice(Unit.NS).ns,
            (int) reports.get("time_bits").number(8, 64, Profile.DEFAULT.timeBits()),
            oneOrMore(reports.get("quirks"))
                .map(quirk -> quirk.choice(Profile.Quirk.class))
                .collect(Collectors.toUnmodifiableSet())));
  }

  private static Stream<YamlValue> oneOrMore(YamlValue value) {
    return value.isScalar() ? Stream.of(value) : value.list().stream();
  }

  private static Network network(YamlValue address) {
    return Network.parse(address.text())
        .orElseThrow(
            () ->
                address.error("must be an IP address or a prefix, such as 10.0.0.1 or fd00::/64"));
  }
}
