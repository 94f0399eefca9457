package io.tempotrace.store.segment;

import java.io.IOException;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;

/** The segments that make up one tenant's table, and the way to change them. Thread-safe. */
public interface LiveSegments {
  List<Segment> list();

  /** Holds those that match. */
  Snapshot hold(Predicate<Segment> wanted);

  /** The log's records up to this number are in the segments. */
  long sealedSequence();

  /** A number to take before writing files, which {@link #replace} then needs. */
  long version();

  /**
   * Swaps segments for others with no new span, in one step. Returns false, and deletes the added
   * ones, if a removed one has gone meanwhile.
   */
  boolean replace(Collection<Segment> removed, List<Segment> added, long sinceVersion)
      throws IOException, SQLException;
}
