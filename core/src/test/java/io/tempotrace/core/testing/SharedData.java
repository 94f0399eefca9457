package io.tempotrace.core.testing;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Assumptions;

/** Real traces and logs from other projects, read where they lie beside the checkout. */
public final class SharedData {
  private SharedData() {}

  public static Path checkout() {
    return Path.of(System.getProperty("tempotrace.root", "..")).toAbsolutePath().normalize();
  }

  /** Skips the test, saying so, where the folder is absent. */
  public static Path path(String relative) {
    Path data = folder();
    Assumptions.assumeTrue(Files.isDirectory(data), "skipped: ../shared/data is absent");
    return data.resolve(relative);
  }

  static Path folder() {
    return checkout().resolveSibling("shared").resolve("data");
  }
}
