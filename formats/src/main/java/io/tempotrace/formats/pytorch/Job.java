package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.Span;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The files that the ranks of one job wrote for one profiling cycle. */
final class Job {
  /** Allows for a clock that is 37 s off through TAI, and for ranks that start slowly. */
  private static final long MAX_GAP_NS = 60_000_000_000L;

  private final NavigableMap<Integer, RankFile> ranks = new TreeMap<>();
  private final RankFile first;

  private Job(RankFile first) {
    this.first = first;
    ranks.put(first.header().rankOrZero(), first);
  }

  /**
   * A file joins the job that could hold it: one in its own folder first, then the closest in time.
   */
  static List<Job> group(List<RankFile> files) {
    List<Job> jobs = new ArrayList<>();
    Set<Profile.Header> seen = new HashSet<>();
    for (RankFile file : files) {
      // A file beside its own gzipped copy.
      if (!seen.add(file.header()) && jobs.stream().anyMatch(job -> job.holdsCopyOf(file))) {
        continue;
      }
      jobs.stream()
          .filter(job -> job.admits(file.header()))
          .min(
              Comparator.comparing((Job job) -> !job.first.folder().equals(file.folder()))
                  .thenComparingLong(
                      job -> Math.abs(job.first.header().startNs() - file.header().startNs())))
          .ifPresentOrElse(
              job -> job.ranks.put(file.header().rank(), file), () -> jobs.add(new Job(file)));
    }
    return jobs;
  }

  Collection<RankFile> ranks() {
    return ranks.values();
  }

  /** Follows from the files' content alone, so that importing them again gives the same ids. */
  String identity() {
    return ranks().stream()
        .map(RankFile::header)
        .map(
            h ->
                h.rank()
                    + "/"
                    + h.host()
                    + "/"
                    + h.startNs()
                    + "/"
                    + h.endNs()
                    + "/"
                    + h.eventCount())
        .collect(Collectors.joining(" "));
  }

  private boolean holdsCopyOf(RankFile file) {
    RankFile held = ranks.get(file.header().rankOrZero());
    return held != null
        && held.header().equals(file.header())
        && held.folder().equals(file.folder());
  }

  private boolean admits(Profile.Header other) {
    Profile.Header own = first.header();
    boolean sameSteps =
        own.steps().isEmpty()
            ? other.steps().isEmpty()
            : !Collections.disjoint(own.steps(), other.steps());
    return own.rank() != Span.ABSENT
        && other.rank() != Span.ABSENT
        && !ranks.containsKey(other.rank())
        && (own.worldSize() == other.worldSize()
            || Math.min(own.worldSize(), other.worldSize()) == Span.ABSENT)
        && sameSteps
        && Math.max(own.startNs(), other.startNs()) - Math.min(own.endNs(), other.endNs())
            <= MAX_GAP_NS;
  }
}
