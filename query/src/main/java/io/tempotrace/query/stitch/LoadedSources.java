package io.tempotrace.query.stitch;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.SpanReader;
import io.tempotrace.core.batch.TextField;
import io.tempotrace.core.batch.TraceAssembler;
import io.tempotrace.core.span.Sorted;
import io.tempotrace.core.span.Trace;
import io.tempotrace.core.span.TraceId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Stitches traces that are all in memory, as the files of several data centres are. */
public final class LoadedSources {
  private record Owned(int tenant, TraceId id) {}

  private final TraceAssembler assembler = new TraceAssembler();
  private final Map<Integer, List<Boundary>> boundaries = new HashMap<>();

  public void add(SpanBatch batch) {
    assembler.add(batch);
    SpanReader reader = new SpanReader();
    for (int row = 0; row < batch.size(); row++) {
      if (batch.contains(row, TextField.ATTRIBUTES, Boundary.MARK)) {
        Boundary.read(batch, row, reader)
            .ifPresent(
                boundaries.computeIfAbsent(
                        batch.get(row, IntField.TENANT), unused -> new ArrayList<>())
                    ::add);
      }
    }
  }

  /** As they were recorded. */
  public List<Trace> traces() {
    return assembler.traces();
  }

  /** Each request that has a wanted part, once: under its caller's id, if that is wanted. */
  public List<Stitched> stitch(Predicate<TraceId> wanted, StitchSettings settings) {
    List<Trace> traces = traces();
    Map<Integer, Sources> byTenant = new HashMap<>();
    boundaries.forEach((tenant, own) -> byTenant.put(tenant, new OfTenant(tenant, traces, own)));
    Set<Owned> done = new HashSet<>();
    List<Stitched> all = new ArrayList<>();
    for (Trace trace : traces) {
      Sources sources = byTenant.get(trace.tenant());
      if (!wanted.test(trace.id()) || done.contains(new Owned(trace.tenant(), trace.id()))) {
        continue;
      } else if (sources == null) {
        all.add(Stitched.alone(trace));
        continue;
      }
      Stitched whole = Stitcher.stitch(trace.tenant(), trace.id(), sources, settings, true);
      List<TraceId> ids = whole.stitching().traceIds();
      ids.forEach(id -> done.add(new Owned(trace.tenant(), id)));
      all.add(
          new Stitched(
              new Trace(
                  trace.tenant(),
                  ids.stream().filter(wanted).findFirst().orElseThrow(),
                  whole.trace().spans()),
              whole.stitching()));
    }
    return all;
  }

  private static final class OfTenant implements Sources {
    private final Map<TraceId, Part> parts = new HashMap<>();
    private final List<Boundary> byStart;

    OfTenant(int tenant, List<Trace> traces, List<Boundary> copies) {
      byStart =
          Boundary.distinct(copies).stream()
              .sorted(Comparator.comparingLong(Boundary::startNs))
              .toList();
      Map<TraceId, List<Boundary>> byTrace =
          byStart.stream().collect(Collectors.groupingBy(Boundary::trace));
      traces.stream()
          .filter(trace -> trace.tenant() == tenant)
          .forEach(
              trace ->
                  parts.put(
                      trace.id(),
                      new Part(trace.spans(), byTrace.getOrDefault(trace.id(), List.of()))));
    }

    @Override
    public Part trace(TraceId id, int dataCentres) {
      return parts.getOrDefault(id, Part.EMPTY);
    }

    @Override
    public Nearby boundaries(Window window, int dataCentres) {
      return new Nearby(
          window.select(
              byStart.subList(upTo(window.earliestNs() - 1), upTo(window.toNs())), Window::slotOf),
          true);
    }

    private int upTo(long timeNs) {
      return Sorted.countAtMost(byStart.size(), i -> byStart.get(i).startNs(), timeNs);
    }
  }
}
