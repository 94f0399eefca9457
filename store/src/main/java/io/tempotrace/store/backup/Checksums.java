package io.tempotrace.store.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Copies files, and lists them as {@code sha256sum} does, so that it can check a backup too. */
final class Checksums {
  static final String FILE = "SHA256SUMS";
  private static final Pattern LINE = Pattern.compile("([0-9a-f]{64})  (.+)");

  private Checksums() {}

  /** Copies durably, with the file's permissions, and returns the checksum of what was read. */
  static String copy(Path from, Path to) throws IOException {
    MessageDigest digest = Hashes.sha256();
    try (InputStream in = new DigestInputStream(Files.newInputStream(from), digest)) {
      DurableFiles.createDirectories(DurableFiles.parentOf(to));
      Files.copy(in, to, StandardCopyOption.REPLACE_EXISTING);
      Files.setPosixFilePermissions(to, Files.getPosixFilePermissions(from));
    }
    DurableFiles.sync(to);
    return HexFormat.of().formatHex(digest.digest());
  }

  static String write(Path to, byte[] content) throws IOException {
    DurableFiles.createDirectories(DurableFiles.parentOf(to));
    DurableFiles.replace(to, content);
    return HexFormat.of().formatHex(Hashes.sha256().digest(content));
  }

  static void save(Path backup, Map<String, String> sums) throws IOException {
    StringBuilder text = new StringBuilder();
    sums.forEach((file, sum) -> text.append(sum).append("  ").append(file).append('\n'));
    DurableFiles.replace(backup.resolve(FILE), text.toString().getBytes(UTF_8));
  }

  /** By relative path. */
  static Map<String, String> load(Path backup) throws IOException {
    Path list = backup.resolve(FILE);
    if (!Files.isRegularFile(list)) {
      throw new StoreException(backup + " is not a finished backup: it has no " + FILE);
    }
    Map<String, String> sums = new LinkedHashMap<>();
    for (String line : new String(Files.readAllBytes(list), UTF_8).lines().toList()) {
      Matcher parts = LINE.matcher(line);
      if (!parts.matches() || !staysInside(parts.group(2))) {
        throw new StoreException(
            "%s, line %d: expected a checksum and a file inside the backup"
                .formatted(list, sums.size() + 1));
      }
      sums.put(parts.group(2), parts.group(1));
    }
    if (!sums.containsKey("FORMAT")) {
      throw new StoreException(list + " is cut short: FORMAT, which comes last, is not in it");
    }
    return sums;
  }

  private static boolean staysInside(String file) {
    return file.indexOf('\0') < 0
        && !Path.of(file).isAbsolute()
        && !Path.of(file).normalize().startsWith("..");
  }
}
