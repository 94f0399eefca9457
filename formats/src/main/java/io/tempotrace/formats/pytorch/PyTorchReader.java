package io.tempotrace.formats.pytorch;

import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads PyTorch Profiler files and joins the ranks of each job. */
public final class PyTorchReader {
  private static final int BYTES_PER_EVENT = 400;

  private final InputListener listener;
  private final boolean withAttributes;
  private final InOrder work;
  private final List<RankFile> files = new ArrayList<>();

  /**
   * Matching needs every rank first. Past this many events, files are read twice instead of kept.
   */
  private long eventsToKeep;

  /** A file's events, or null if it is broken, and what was wrong with it. */
  private record Loaded(
      @Nullable Profile profile, List<CollectiveCall> calls, List<String> errors) {}

  private record Packed(List<byte[]> requests, List<String> errors) {}

  public PyTorchReader(InputListener listener) {
    this(listener, Runtime.getRuntime().maxMemory() / 4 / BYTES_PER_EVENT);
  }

  PyTorchReader(InputListener listener, long eventsToKeep) {
    this(listener, eventsToKeep, 1);
  }

  PyTorchReader(InputListener listener, long eventsToKeep, int filesAtOnce) {
    this.listener = listener;
    this.withAttributes = listener.keepsAttributes();
    this.eventsToKeep = eventsToKeep;
    this.work = new InOrder(filesAtOnce);
  }

  /** Reads as many files side by side as the cores and a quarter of the heap allow. */
  public static PyTorchReader parallel(InputListener listener, long largestTextBytes) {
    long quarter = Runtime.getRuntime().maxMemory() / 4;
    // An event takes about as much memory as text, and its span as much again.
    long fit = quarter / Math.max(1, 2 * largestTextBytes);
    return new PyTorchReader(
        listener,
        quarter / BYTES_PER_EVENT,
        (int) Math.max(1, Math.min(fit, Runtime.getRuntime().availableProcessors() + 1L)));
  }

  public void add(InputFile file) {
    work.add(() -> load(file), loaded -> keep(file, loaded));
  }

  /** Tells the listener what was wrong with the files so far, so that messages keep their order. */
  public void catchUp() {
    work.finish();
  }

  /** Hands on the spans of all the files added. */
  public void finish() {
    work.finish();
    Job.group(files).forEach(this::emit);
    files.clear();
  }

  private void keep(InputFile file, Loaded loaded) {
    Profile profile = loaded.profile();
    loaded.errors().forEach(listener::error);
    if (profile != null && profile.events().isEmpty()) {
      listener.note(file.name() + ": holds no timed events");
    } else if (profile != null) {
      eventsToKeep -= profile.events().size();
      files.add(
          new RankFile(file, profile.header(), loaded.calls(), eventsToKeep >= 0 ? profile : null));
    }
  }

  private void emit(Job job) {
    var matches = CollectiveMatcher.match(job.ranks().stream().map(RankFile::calls).toList());
    String identity = OtlpIds.derivedTrace(job.identity()).toString();
    for (RankFile rank : job.ranks()) {
      work.add(
          () -> pack(rank, identity, matches),
          packed -> {
            packed.errors().forEach(listener::error);
            packed.requests().forEach(request -> listener.request(rank.file().name(), request));
          });
    }
    work.finish();
    RankFile first = job.ranks().iterator().next();
    if (job.ranks().size() < first.header().worldSize()) {
      listener.note(
          "%s: %d of its job's %d ranks were given; waiting for the others shows as transfer"
              .formatted(first.file().name(), job.ranks().size(), first.header().worldSize()));
    }
  }

  private Packed pack(
      RankFile rank, String identity, Map<CollectiveCall, CollectiveMatcher.Match> matches) {
    Loaded loaded =
        rank.profile() != null
            ? new Loaded(rank.profile(), rank.calls(), List.of())
            : load(rank.file());
    Profile profile = loaded.profile();
    List<byte[]> requests = new ArrayList<>();
    if (profile != null) {
      RequestPacker packer = new RequestPacker(requests::add);
      new RankSpans(profile, rank.calls(), identity, matches, withAttributes).emit(packer);
      packer.flush();
    }
    return new Packed(requests, loaded.errors());
  }

  private Loaded load(InputFile file) {
    List<String> errors = new ArrayList<>();
    Profile profile = ProfileParser.parse(file, withAttributes, errors::add);
    if (profile == null) {
      return new Loaded(null, List.of(), errors);
    }
    HostNesting nesting = new HostNesting(profile.events());
    nesting.run();
    new DeviceEdges(profile.events(), nesting).run();
    CarryOver.add(profile.events());
    return new Loaded(profile, CollectiveCalls.of(profile), errors);
  }
}
