package io.tempotrace.formats.pytorch;

import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.OtlpIds;
import io.tempotrace.formats.otlp.RequestPacker;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads PyTorch Profiler files and joins the ranks of each job. */
public final class PyTorchReader {
  private static final int BYTES_PER_EVENT = 400;

  private final InputListener listener;
  private final List<RankFile> files = new ArrayList<>();

  /**
   * Matching needs every rank first. Past this many events, files are read twice instead of kept.
   */
  private long eventsToKeep;

  public PyTorchReader(InputListener listener) {
    this(listener, Runtime.getRuntime().maxMemory() / 4 / BYTES_PER_EVENT);
  }

  PyTorchReader(InputListener listener, long eventsToKeep) {
    this.listener = listener;
    this.eventsToKeep = eventsToKeep;
  }

  public void add(InputFile file) {
    Profile profile = load(file);
    if (profile != null && profile.events().isEmpty()) {
      listener.note(file.name() + ": holds no timed events");
    } else if (profile != null) {
      eventsToKeep -= profile.events().size();
      files.add(
          new RankFile(
              file,
              profile.header(),
              CollectiveCalls.of(profile),
              eventsToKeep >= 0 ? profile : null));
    }
  }

  /** Hands on the spans of all the files added. */
  public void finish() {
    Job.group(files).forEach(this::emit);
    files.clear();
  }

  private void emit(Job job) {
    var matches = CollectiveMatcher.match(job.ranks().stream().map(RankFile::calls).toList());
    String identity = OtlpIds.derivedTrace(job.identity()).toString();
    for (RankFile rank : job.ranks()) {
      Profile profile = rank.profile() != null ? rank.profile() : load(rank.file());
      if (profile != null) {
        RequestPacker packer =
            new RequestPacker(request -> listener.request(rank.file().name(), request));
        new RankSpans(profile, rank.calls(), identity, matches).emit(packer);
        packer.flush();
      }
    }
    RankFile first = job.ranks().iterator().next();
    if (job.ranks().size() < first.header().worldSize()) {
      listener.note(
          "%s: %d of its job's %d ranks were given; waiting for the others shows as transfer"
              .formatted(first.file().name(), job.ranks().size(), first.header().worldSize()));
    }
  }

  private @Nullable Profile load(InputFile file) {
    Profile profile = ProfileParser.parse(file, listener);
    if (profile != null) {
      HostNesting nesting = new HostNesting(profile.events());
      nesting.run();
      new DeviceEdges(profile.events(), nesting).run();
      CarryOver.add(profile.events());
    }
    return profile;
  }
}
