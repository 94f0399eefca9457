package io.tempotrace.query.stitch;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The boundary spans that one look-up asks for: all that overlap a stretch of time, and a sample of
 * the minutes before it as a baseline. The sample is the first few of each slice of time, so that
 * two data centres pick the same calls without talking.
 */
public record Window(long fromNs, long toNs) {
  public static final long SLICE_NS = 15_000_000_000L;
  public static final int PER_SLICE = 32;

  /** More overlapping spans than this are cut, and the answer says so. */
  public static final int MAX_SPANS = 20_000;

  private static final int SLICES = 20;
  private static final long LATEST_NS = 1L << 62;

  /** Where a span stands in the sample. */
  public record Slot(long startNs, long endNs, int dc, @Nullable String kind) {}

  public Window {
    fromNs = Math.max(0, Math.min(LATEST_NS, fromNs));
    toNs = Math.max(fromNs, Math.min(LATEST_NS, toNs));
  }

  /** No span that started before this is looked at. */
  public long earliestNs() {
    return (fromNs / SLICE_NS - SLICES) * SLICE_NS;
  }

  /** The spans that overlap or are in the sample, by start. */
  public <T> List<T> select(List<T> spans, Function<T, Slot> slotOf) {
    return pick(spans, slotOf, true);
  }

  List<Boundary> sample(List<Boundary> spans) {
    return pick(spans, Window::slotOf, false);
  }

  static Slot slotOf(Boundary boundary) {
    return new Slot(
        boundary.startNs(), boundary.endNs(), boundary.dc(), boundary.span().kind().name());
  }

  boolean overlaps(long startNs, long endNs) {
    return startNs <= toNs && endNs >= fromNs;
  }

  private <T> List<T> pick(List<T> spans, Function<T, Slot> slotOf, boolean withOverlapping) {
    Map<Slot, Integer> taken = new HashMap<>();
    List<T> picked = new ArrayList<>();
    spans.stream()
        .map(span -> Map.entry(slotOf.apply(span), span))
        .filter(each -> each.getKey().startNs() >= earliestNs() && each.getKey().startNs() <= toNs)
        .sorted(Comparator.comparingLong(each -> each.getKey().startNs()))
        .forEachOrdered(
            each -> {
              Slot slot = each.getKey();
              Slot slice = new Slot(slot.startNs() / SLICE_NS, 0, slot.dc(), slot.kind());
              if (taken.merge(slice, 1, Integer::sum) <= PER_SLICE
                  || (withOverlapping && overlaps(slot.startNs(), slot.endNs()))) {
                picked.add(each.getValue());
              }
            });
    return picked;
  }
}
