package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One entry of {@code switches}.
 *
 * @param id the number under which it reports
 * @param p4runtime null if the gateway does not program it
 */
public record SwitchOptions(
    String name, long id, ReportOptions reports, @Nullable P4Options p4runtime) {
  static List<SwitchOptions> listOf(YamlValue switches, Path folder) {
    List<SwitchOptions> all = new ArrayList<>();
    for (YamlValue entry : switches.list()) {
      entry.only("name", "id", "reports", "p4runtime");
      String name = entry.get("name").text();
      long id = entry.get("id").number(0, 0xFFFF_FFFEL);
      if (!name.matches("\\w[\\w.-]{0,62}")) {
        throw entry
            .get("name")
            .error("must be up to 63 letters, digits, dots, dashes or underscores");
      } else if (all.stream().anyMatch(other -> other.name().equals(name) || other.id() == id)) {
        throw entry.error("has the name or the id of an earlier switch");
      }
      YamlValue p4runtime = entry.get("p4runtime");
      all.add(
          new SwitchOptions(
              name,
              id,
              ReportOptions.of(entry.get("reports")),
              p4runtime.isPresent() ? P4Options.of(p4runtime, folder) : null));
    }
    return List.copyOf(all);
  }
}
