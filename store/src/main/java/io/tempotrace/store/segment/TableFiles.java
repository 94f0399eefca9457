package io.tempotrace.store.segment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** A tenant's folder, as a program sees it that has no store open. */
public final class TableFiles {
  private TableFiles() {}

  /** The live segments: by the commits of a shared folder, else by the manifest. */
  public static Manifest now(Path tenantFolder) throws IOException {
    CommitLog log = new CommitLog(tenantFolder.resolve("commits"));
    Path manifest = tenantFolder.resolve("manifest.json");
    return log.latest() == 0
        ? Manifest.readOrEmpty(manifest)
        : new Manifest(0, List.copyOf(TableState.latest(manifest, log).files().values()));
  }

  public static Path indexOf(Path segment) {
    return Segment.indexPath(segment);
  }
}
