package io.tempotrace.gateway.config;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Paths in the configuration, which are relative to its folder. */
final class ConfigFiles {
  private ConfigFiles() {}

  static Path existing(YamlValue name, Path folder) {
    if (name.text().indexOf('\0') >= 0 || !Files.exists(folder.resolve(name.text()))) {
      throw name.error(
          "names " + Excerpts.quote(name.text()) + ", which is not in " + folder.toAbsolutePath());
    }
    return folder.resolve(name.text());
  }

  static @Nullable Path optional(YamlValue name, Path folder) {
    return name.isPresent() ? existing(name, folder) : null;
  }
}
