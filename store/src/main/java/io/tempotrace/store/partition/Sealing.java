package io.tempotrace.store.partition;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.segment.Segment;
import io.tempotrace.store.segment.SegmentFolder;
import io.tempotrace.store.segment.Snapshot;
import io.tempotrace.store.segment.SpanKeys;
import io.tempotrace.store.table.Rows;
import io.tempotrace.store.table.Tiers;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Turns arrived rows into segment files, for a lone process and a cluster's writer alike. */
final class Sealing {
  private Sealing() {}

  /**
   * A file for each tier, open spans apart, and what remains of segments whose spans are replaced.
   */
  static List<Segment> write(NewRows added, SegmentFolder folder, long firstMs, long nowMs)
      throws IOException, SQLException {
    List<Segment> written = new ArrayList<>();
    try {
      for (Map.Entry<Integer, Rows> tier : Tiers.split(added.rows()).entrySet()) {
        Rows rows = tier.getValue();
        for (Rows part : rows.byOpenness()) {
          written.add(folder.write(part, firstMs, nowMs, tier.getKey()));
        }
      }
      for (Map.Entry<Segment, SpanKeys> replaced : added.replaced().entrySet()) {
        if (replaced.getValue().size() < replaced.getKey().info().spans()) {
          written.add(folder.without(replaced.getKey(), replaced.getValue()));
        }
      }
      return written;
    } catch (IOException | SQLException | RuntimeException e) {
      written.forEach(Segment::release);
      throw e;
    }
  }

  /** The table as it would be once sealed, with the new files off the data directory's disk. */
  static Snapshot elsewhere(NewRows added, Snapshot sealed, int tenant)
      throws IOException, SQLException {
    Path root = DurableFiles.spareFolder();
    try {
      List<Segment> segments = new ArrayList<>(sealed.segments());
      segments.removeAll(added.replaced().keySet());
      segments.addAll(
          write(added, new SegmentFolder(root.resolve("tenant=" + tenant), false), 0, 0));
      return new Snapshot(segments, () -> DurableFiles.deleteTreeQuietly(root));
    } catch (IOException | SQLException | RuntimeException e) {
      DurableFiles.deleteTreeQuietly(root);
      throw e;
    }
  }
}
