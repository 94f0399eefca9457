package io.tempotrace.store.segment;

import java.util.Set;

/**
 * What a manifest says of one segment.
 *
 * @param file relative to the tenant's folder
 * @param textBytes roughly, uncompressed
 * @param open whether it holds unfinished spans. They are kept apart, so that replacing one
 *     rewrites a small file
 * @param unusedColumns those that no row sets; a look-up need not open them
 */
public record SegmentInfo(
    String file,
    long spans,
    long bytes,
    long textBytes,
    long minStartNs,
    long maxStartNs,
    boolean open,
    Set<String> unusedColumns) {
  /** The folder of the day on which its spans arrived. */
  public String day() {
    return file.substring(0, file.indexOf('/'));
  }
}
