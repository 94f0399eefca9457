package io.tempotrace.store.segment;

import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.SharedDirectory;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The live segments of a tenant in a directory that many processes write. */
public final class SharedSegments implements LiveSegments {
  /** No writer takes this long to commit a file; one that does only has to write it again. */
  private static final long STRAY_MS = 600_000;

  /** Checks new rows against the segments that others committed first. */
  public interface Recheck {
    boolean stillNew(List<Segment> newcomers) throws IOException;
  }

  private final SegmentFolder folder;
  private final Path directory;
  private final CommitLog log;
  private final Removed removed;
  private final BooleanSupplier leads;
  private final Object changing = new Object();
  private final Queue<Snapshot> news = new ConcurrentLinkedQueue<>();
  private volatile TableState state = new TableState(0, "", Map.of(), 0, 0);
  private volatile List<Segment> segments = List.of();
  private boolean loaded;

  // The housekeeping thread's own.
  private long published;
  private Set<Path> strays = Set.of();
  private long sweptMs;

  public SharedSegments(SegmentFolder folder, Removed removed, BooleanSupplier leads) {
    this.folder = folder;
    this.directory = DurableFiles.parentOf(DurableFiles.parentOf(folder.root()));
    this.log = new CommitLog(folder.root().resolve("commits"));
    this.removed = removed;
    this.leads = leads;
  }

  @Override
  public List<Segment> list() {
    return segments;
  }

  @Override
  public synchronized Snapshot hold(Predicate<Segment> wanted) {
    return new Snapshot(segments.stream().filter(wanted).toList());
  }

  @Override
  public long sealedSequence() {
    return 0;
  }

  @Override
  public long version() {
    return state.version();
  }

  public long forgottenMs() {
    return state.forgottenMs();
  }

  /** Takes in what others have committed. */
  public void catchUp() throws IOException, SQLException {
    synchronized (changing) {
      SharedDirectory.checkPresent(directory);
      List<Commit> commits = new ArrayList<>();
      for (Commit next; (next = log.read(state.version() + commits.size() + 1)) != null; ) {
        commits.add(next);
      }
      if (!loaded || !log.holds(state.version(), state.id())) {
        TableState latest = TableState.latest(folder.manifestFile(), log);
        if (latest.version() < state.version()) {
          // No commit removed these files, and the later commits may come back into sight.
          segments.forEach(Segment::disown);
        }
        // After a long stall we cannot tell a seal from a compaction, so all unseen files are news.
        become(latest, loaded ? file -> !state.files().containsKey(file) : file -> false);
        loaded = true;
      } else if (!commits.isEmpty()) {
        Set<String> fresh = new HashSet<>();
        commits.forEach(commit -> fresh.addAll(commit.fresh()));
        TableState next = state.after(commits);
        // New spans may have been compacted already.
        boolean merged = !next.files().keySet().containsAll(fresh);
        become(next, file -> fresh.contains(file) || (merged && !state.files().containsKey(file)));
      }
    }
  }

  /** Segments with spans that are new since the last call, gathered while this process leads. */
  public @Nullable Snapshot takeNews() {
    return news.poll();
  }

  @Override
  public boolean replace(Collection<Segment> gone, List<Segment> added, long sinceVersion)
      throws IOException, SQLException {
    return commit(gone, added, false, sinceVersion, segments, newcomers -> true);
  }

  /**
   * Commits newly sealed spans. Returns false, and deletes the added files, if they must be worked
   * out again.
   *
   * @param checked the segments that are known to repeat none of them
   */
  public boolean add(
      Collection<Segment> gone,
      List<Segment> added,
      long sinceVersion,
      List<Segment> checked,
      Recheck recheck)
      throws IOException, SQLException {
    if (gone.isEmpty() && added.isEmpty()) {
      log.sync();
      return true;
    }
    return commit(gone, added, true, sinceVersion, checked, recheck);
  }

  /** Drops every span, and those that arrived until now but are still on their way. */
  public void forget(long nowMs) throws IOException, SQLException {
    change(
        base ->
            base.next(
                List.copyOf(base.files().keySet()),
                List.of(),
                List.of(),
                base.version() + 1,
                Math.max(nowMs, base.forgottenMs())));
  }

  /** The leader's chores: the manifest for outside readers, and deleting what nobody needs. */
  public void tidy(long nowMs) throws IOException, SQLException {
    // A former leader may have stalled here, and now replaces a newer manifest. So it looks again
    // afterwards; if commits still keep coming, the leader has more to publish anyway.
    for (int round = 0; round < 3 && state.version() != published; round++) {
      catchUp();
      TableState now = state;
      folder.commit(new Manifest(0, List.copyOf(now.files().values())));
      published = now.version();
      log.deleteBefore(published - 2 * CommitLog.WHOLE_EVERY);
      catchUp();
    }
    if (Math.abs(nowMs - sweptMs) >= Math.max(STRAY_MS, removed.keepMs())) {
      sweep();
      sweptMs = nowMs;
    }
  }

  private boolean commit(
      Collection<Segment> gone,
      List<Segment> added,
      boolean fresh,
      long sinceVersion,
      List<Segment> checked,
      Recheck recheck)
      throws IOException, SQLException {
    List<String> goneFiles = gone.stream().map(segment -> segment.info().file()).toList();
    List<SegmentInfo> infos = added.stream().map(Segment::info).toList();
    List<String> freshFiles = fresh ? infos.stream().map(SegmentInfo::file).toList() : List.of();
    Set<Segment> seen = new HashSet<>(checked);
    while (true) {
      TableState base;
      Snapshot newcomers;
      synchronized (changing) {
        catchUp();
        base = state;
        newcomers = hold(seen::add);
      }
      try (newcomers) {
        if (!base.files().keySet().containsAll(goneFiles)
            || base.sweptAt() > sinceVersion
            || !recheck.stillNew(newcomers.segments())) {
          added.forEach(Segment::release);
          return false;
        }
      }
      if (append(
          base, base.next(goneFiles, infos, freshFiles, base.sweptAt(), base.forgottenMs()))) {
        return true;
      }
    }
  }

  private void change(Function<TableState, Commit> change) throws IOException, SQLException {
    TableState base;
    do {
      catchUp();
      base = state;
    } while (!append(base, change.apply(base)));
  }

  private boolean append(TableState base, Commit commit) throws IOException, SQLException {
    if (!log.append(base.version() + 1, commit)) {
      return false;
    } else if (!log.holds(base.version(), base.id())) {
      throw new IOException(
          "this process stalled for so long that its commit may not count; it must write again");
    }
    catchUp();
    return true;
  }

  private void become(TableState next, Predicate<String> isNews) throws IOException, SQLException {
    Map<String, Segment> old = new HashMap<>();
    segments.forEach(segment -> old.put(segment.info().file(), segment));
    List<Segment> live = new ArrayList<>();
    for (SegmentInfo info : next.files().values()) {
      Segment known = old.remove(info.file());
      live.add(known != null ? known : folder.open(info));
    }
    List<Segment> fresh =
        live.stream().filter(segment -> isNews.test(segment.info().file())).toList();
    if (!fresh.isEmpty() && leads.getAsBoolean()) {
      news.add(new Snapshot(fresh));
    }
    synchronized (this) {
      segments = List.copyOf(live);
      state = next;
    }
    old.values()
        .forEach(
            segment -> removed.add(segment.path(), segment.diskBytes(), () -> retire(segment)));
  }

  private void retire(Segment segment) {
    if (!leads.getAsBoolean()) {
      segment.disown();
    }
    segment.release();
  }

  /**
   * Deletes files that two sweeps running found in no commit: a crash or a former leader left them.
   */
  private void sweep() throws IOException, SQLException {
    Set<Path> unnamed = new HashSet<>(folder.files());
    unnamed.addAll(log.temporaries());
    dropNamed(unnamed);
    Set<Path> doomed = new HashSet<>(unnamed);
    doomed.retainAll(strays);
    strays = unnamed;
    if (!doomed.isEmpty()) {
      // First, so that a stalled writer that wakes now cannot commit one of them.
      change(
          base ->
              base.next(List.of(), List.of(), List.of(), base.version() + 1, base.forgottenMs()));
      dropNamed(doomed);
      doomed.forEach(Segment::delete);
    }
    folder.deleteEmptyDays();
  }

  private void dropNamed(Set<Path> files) {
    synchronized (changing) {
      Stream.concat(segments.stream().map(Segment::path), removed.files().stream())
          .forEach(
              file -> {
                files.remove(file);
                files.remove(Segment.indexPath(file));
              });
    }
  }
}
