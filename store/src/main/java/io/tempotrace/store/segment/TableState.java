package io.tempotrace.store.segment;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** A tenant's shared table as of one commit. */
record TableState(
    long version, String id, Map<String, SegmentInfo> files, long sweptAt, long forgottenMs) {
  /** Before the first commit, a table is what its manifest says: it was restored, or a lone one. */
  static TableState latest(Path manifest, CommitLog log) throws IOException {
    while (true) {
      long version = log.latest();
      if (version == 0) {
        Map<String, SegmentInfo> files = new LinkedHashMap<>();
        Manifest.readOrEmpty(manifest).segments().forEach(info -> files.put(info.file(), info));
        return new TableState(0, "", files, 0, 0);
      }
      List<Commit> commits = log.upTo(version);
      if (commits != null) {
        return new TableState(version - commits.size(), "", Map.of(), 0, 0).after(commits);
      }
    }
  }

  TableState after(List<Commit> commits) {
    Map<String, SegmentInfo> next = new LinkedHashMap<>(files);
    for (Commit commit : commits) {
      if (commit.whole()) {
        next.clear();
      }
      commit.removed().forEach(next::remove);
      commit.added().forEach(info -> next.put(info.file(), info));
    }
    Commit last = commits.get(commits.size() - 1);
    return new TableState(
        version + commits.size(), last.id(), next, last.sweptAt(), last.forgottenMs());
  }

  /** The commit that follows this state. */
  Commit next(
      List<String> removed,
      List<SegmentInfo> added,
      List<String> fresh,
      long newSweptAt,
      long newForgottenMs) {
    String newId = UUID.randomUUID().toString();
    Commit change = new Commit(newId, false, added, removed, fresh, newSweptAt, newForgottenMs);
    return version % CommitLog.WHOLE_EVERY != 0
        ? change
        : new Commit(
            newId,
            true,
            List.copyOf(after(List.of(change)).files().values()),
            List.of(),
            fresh,
            newSweptAt,
            newForgottenMs);
  }
}
