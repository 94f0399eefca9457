package io.tempotrace.svd.request;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;

/**
 * A piece of the critical path with one phase.
 *
 * @param span the graph index of the span that it is put down to
 */
public record Stretch(Phase phase, int span, long startNs, long endNs) {
  public long durationNs() {
    return endNs - startNs;
  }

  /** How much of it lies between these times. */
  public long within(long fromNs, long toNs) {
    return Math.max(0, Math.min(endNs, toNs) - Math.max(startNs, fromNs));
  }

  /** Its parts, in order: where a window lies, that window's; the first window wins. */
  List<Stretch> under(List<Stretch> windows) {
    TreeSet<Long> cuts = new TreeSet<>(List.of(startNs, endNs));
    List<Stretch> near =
        windows.stream().filter(window -> window.within(startNs, endNs) > 0).toList();
    near.forEach(
        window ->
            cuts.addAll(List.of(Math.max(startNs, window.startNs), Math.min(endNs, window.endNs))));
    List<Stretch> parts = new ArrayList<>();
    long fromNs = startNs;
    for (long toNs : cuts.tailSet(startNs, false)) {
      Stretch top = this;
      for (int i = near.size() - 1; i >= 0; i--) {
        top = near.get(i).within(fromNs, toNs) > 0 ? near.get(i) : top;
      }
      parts.add(new Stretch(top.phase, top.span, fromNs, toNs));
      fromNs = toNs;
    }
    return parts;
  }
}
