package io.tempotrace.gateway.udp;

import io.tempotrace.formats.text.TextInput;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.table.LineTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries a tenant's senders over a restart. A clean stop leaves them all. While the gateway runs
 * the file holds only a time that no stored datagram's stamp passes, so that a crash allows no
 * replay either. Thread-safe.
 */
final class SenderFile {
  private static final Logger LOG = LoggerFactory.getLogger(SenderFile.class);

  /** Written ahead by so much, which makes it one fsync a second. */
  private static final long LEAD_NS = 1_000_000_000;

  private final Path file;
  private long coveredNs = Long.MIN_VALUE;

  SenderFile(Path file) {
    this.file = file;
  }

  /** If the file is damaged, everything up to {@code worstNs} counts as forgotten. */
  Senders.Saved load(long worstNs) {
    try {
      if (!Files.exists(file)) {
        return Senders.Saved.nothingUpTo(-1);
      }
      Senders.Saved saved =
          LineTable.JSON
              .readerFor(Senders.Saved.class)
              .with(
                  com.fasterxml.jackson.databind.DeserializationFeature
                      .FAIL_ON_MISSING_CREATOR_PROPERTIES)
              .readValue(file.toFile());
      return saved != null ? saved : Senders.Saved.nothingUpTo(worstNs);
    } catch (IOException e) {
      LOG.warn(
          "{} cannot be read, so signed datagrams are refused for udp.max_age: {}",
          file,
          TextInput.describe(e));
      return Senders.Saved.nothingUpTo(worstNs);
    }
  }

  /** Call before storing anything that is stamped up to this time. */
  synchronized void cover(long newestNs) throws IOException {
    if (newestNs > coveredNs) {
      save(Senders.Saved.nothingUpTo(newestNs + LEAD_NS));
      coveredNs = newestNs + LEAD_NS;
    }
  }

  /** Leaves nothing in the file but the time that rules out a replay. */
  synchronized void keepOnly(long floorNs) throws IOException {
    if (Files.exists(file)) {
      save(Senders.Saved.nothingUpTo(Math.max(floorNs, coveredNs)));
    }
  }

  synchronized void save(Senders.Saved saved) throws IOException {
    DurableFiles.createDirectories(DurableFiles.parentOf(file));
    DurableFiles.replace(file, LineTable.JSON.writeValueAsBytes(saved));
  }
}
