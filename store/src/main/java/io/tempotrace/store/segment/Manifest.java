package io.tempotrace.store.segment;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.store.disk.StoreException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A tenant's live segments. Replacing this file is the one step that commits a seal or a
 * compaction.
 *
 * @param sealedSequence the log's records up to this number are in the segments
 */
public record Manifest(long sealedSequence, List<SegmentInfo> segments) {
  static final Manifest EMPTY = new Manifest(0, List.of());

  private static final ObjectMapper JSON = new ObjectMapper();

  static Manifest read(Path file) throws IOException {
    try {
      return JSON.readValue(file.toFile(), Manifest.class);
    } catch (JsonProcessingException e) {
      throw new StoreException(
          file + " is damaged; restore it from a backup (" + e.getOriginalMessage() + ")");
    }
  }

  static Manifest readOrEmpty(Path file) throws IOException {
    return Files.exists(file) ? read(file) : EMPTY;
  }

  public byte[] toJson() throws IOException {
    return JSON.writeValueAsBytes(this);
  }
}
