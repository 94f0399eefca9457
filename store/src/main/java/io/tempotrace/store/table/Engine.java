package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.HexFormat;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.duckdb.DuckDBConnection;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Starts DuckDB instances that keep nothing of their own and never fetch an extension. */
public final class Engine {
  private static final AtomicBoolean FIRST = new AtomicBoolean(true);

  private Engine() {}

  /**
   * Opens a private instance.
   *
   * @param spillDirectory where large sorts may overflow, or null to fail them instead
   */
  public static DuckDBConnection open(int threads, long memoryBytes, @Nullable Path spillDirectory)
      throws SQLException {
    return open(new Properties(), threads, memoryBytes, spillDirectory);
  }

  static DuckDBConnection openStreaming(long memoryBytes, Path spillDirectory) throws SQLException {
    return openStreaming(1, memoryBytes, spillDirectory);
  }

  /** As {@link #open}, with results that are computed as they are read. */
  public static DuckDBConnection openStreaming(int threads, long memoryBytes, Path spillDirectory)
      throws SQLException {
    Properties settings = new Properties();
    settings.setProperty("jdbc_stream_results", "true");
    return open(settings, threads, memoryBytes, spillDirectory);
  }

  private static DuckDBConnection open(
      Properties settings, int threads, long memoryBytes, @Nullable Path spillDirectory)
      throws SQLException {
    settings.setProperty("threads", Integer.toString(threads));
    settings.setProperty("memory_limit", memoryBytes + "B");
    settings.setProperty("temp_directory", spillDirectory == null ? "" : spillDirectory.toString());
    settings.setProperty("autoinstall_known_extensions", "false");
    settings.setProperty("autoload_known_extensions", "false");
    settings.setProperty("enable_external_file_cache", "false");

    DuckDBConnection connection =
        (DuckDBConnection) new org.duckdb.DuckDBDriver().connect("jdbc:duckdb:", settings);
    if (FIRST.getAndSet(false)) {
      org.apache.arrow.c.jni.JniWrapper.get();
      unlinkExtractedLibraries();
    }
    return connection;
  }

  public static String quote(String text) {
    return "'" + text.replace("'", "''") + "'";
  }

  /** DuckDB and Arrow unpack 70 MB at each start and delete them at exit, which a kill skips. */
  private static void unlinkExtractedLibraries() {
    try {
      Pattern extracted = Pattern.compile("/.*/(libduckdb_java[0-9]+\\.so|jnilib-[0-9]+\\.tmp)$");
      for (String mapping : Files.readAllLines(Path.of("/proc/self/maps"), ISO_8859_1)) {
        Matcher file = extracted.matcher(mapping);
        if (file.find()) {
          Files.deleteIfExists(Path.of(file.group()));
        }
      }
    } catch (IOException notLinux) {
      LoggerFactory.getLogger(Engine.class)
          .debug("the unpacked libraries stay until exit", notLinux);
    }
  }

  /** A literal of users' text. It goes in as hex, which no character can break out of. */
  public static String text(String value) {
    return "decode(unhex('" + HexFormat.of().formatHex(value.getBytes(UTF_8)) + "'))";
  }
}
