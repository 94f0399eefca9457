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
    if (!exists(folder, name.text())) {
      throw name.error(
          "names "
              + Excerpts.quote(name.text())
              + (name.text().startsWith("/")
                  ? ", which does not exist"
                  : ", which is not in " + folder.toAbsolutePath()));
    }
    return folder.resolve(name.text());
  }

  static @Nullable Path optional(YamlValue name, Path folder) {
    return name.isPresent() ? existing(name, folder) : null;
  }

  private static boolean exists(Path folder, String name) {
    try {
      return Files.exists(folder.resolve(name));
    } catch (IllegalArgumentException cannotBeAFileName) {
      return false;
    }
  }
}
