package io.tempotrace.svd.baseline;

import io.tempotrace.query.statistics.Sample;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;

/** The latest samples of one quantity, each with the size of the work that it was taken on. */
final class Ring {
  static final int CAPACITY = 512;
  private static final int NEIGHBOURS = 31;
  private static final Comparator<Point> BY_SIZE = Comparator.comparingDouble(Point::logSize);

  private record Point(long trace, double size, double logSize, double value) {
    Point(long trace, double size, double value) {
      this(trace, size, Math.log(size + 1), value);
    }
  }

  /** The samples that have a size, in order of it, and the line through them. */
  private record Fit(List<Point> bySize, DoubleUnaryOperator line) {}

  /** By trace, so that one analysed twice counts once. */
  private final Map<Long, Point> points = new LinkedHashMap<>();

  /** Kept until the samples change, since one request asks about many sizes. */
  private @Nullable Fit fit;

  int size() {
    return points.size();
  }

  void put(long trace, double size, double value) {
    fit = null;
    points.put(trace, new Point(trace, size, value));
    if (points.size() > CAPACITY) {
      points.remove(points.keySet().iterator().next());
    }
  }

  void remove(long trace) {
    if (points.remove(trace) != null) {
      fit = null;
    }
  }

  void clear() {
    fit = null;
    points.clear();
  }

  /** How many samples are within half of this size. */
  long countNear(double size) {
    double logSize = Math.log(size + 1);
    return points.values().stream()
        .filter(point -> distance(point, logSize) < Math.log(1.5))
        .count();
  }

  /**
   * A quantile at this size, from the nearest samples. They are moved there along a line through
   * all of them, since work has a fixed part as well as one that grows.
   */
  Usual at(double size, double quantile, boolean provisional) {
    Sample values = new Sample();
    if (Double.isNaN(size) || fit().bySize().size() < Series.FEWEST) {
      points.values().forEach(point -> values.add(point.value()));
    } else {
      DoubleUnaryOperator line = fit().line();
      for (Point point : nearest(fit().bySize(), Math.log(size + 1))) {
        values.add(point.value() * line.applyAsDouble(size) / line.applyAsDouble(point.size()));
      }
    }
    return Usual.of(values, quantile, provisional);
  }

  void writeTo(java.io.DataOutput out) throws IOException {
    out.writeInt(points.size());
    for (Point point : points.values()) {
      out.writeLong(point.trace());
      out.writeDouble(point.size());
      out.writeDouble(point.value());
    }
  }

  void readFrom(java.io.DataInput in) throws IOException {
    for (int left = in.readInt(); left > 0; left--) {
      put(in.readLong(), in.readDouble(), in.readDouble());
    }
  }

  private Fit fit() {
    if (fit == null) {
      List<Point> sized = new ArrayList<>(points.values());
      sized.removeIf(point -> Double.isNaN(point.size()));
      sized.sort(BY_SIZE);
      fit = new Fit(sized, sized.isEmpty() ? any -> 1 : line(sized));
    }
    return fit;
  }

  /**
   * Through the medians of the smallest and the largest third; in proportion if those are alike.
   */
  private static DoubleUnaryOperator line(List<Point> bySize) {
    int third = Math.max(1, bySize.size() / 3);
    Point low = middle(bySize.subList(0, third));
    Point high = middle(bySize.subList(bySize.size() - third, bySize.size()));
    double slope = Math.max(0, (high.value() - low.value()) / (high.size() - low.size()));
    double fixed = low.value() - slope * low.size();
    return high.size() < 1.5 * low.size() || !(fixed > 0)
        ? size -> size + 1
        : size -> fixed + slope * size;
  }

  private static Point middle(List<Point> part) {
    return new Point(
        0,
        part.get(part.size() / 2).size(),
        Sample.median(part.stream().mapToDouble(Point::value).toArray()));
  }

  /** At least the nearest few, and all that are about as near as those. */
  private static List<Point> nearest(List<Point> bySize, double logSize) {
    int found = Collections.binarySearch(bySize, new Point(0, 0, logSize, 0), BY_SIZE);
    int from = found < 0 ? -found - 1 : found;
    int to = from;
    int fewest = Math.min(NEIGHBOURS, Math.max(Series.FEWEST, bySize.size() / 4));
    double reach = Double.MAX_VALUE;
    while (to - from < bySize.size()) {
      double below = from > 0 ? distance(bySize.get(from - 1), logSize) : Double.MAX_VALUE;
      double above = to < bySize.size() ? distance(bySize.get(to), logSize) : Double.MAX_VALUE;
      if (Math.min(below, above) > reach) {
        break;
      } else if (below <= above) {
        from--;
      } else {
        to++;
      }
      reach = to - from == fewest ? Math.min(below, above) + 0.05 : reach;
    }
    return bySize.subList(from, to);
  }

  private static double distance(Point point, double logSize) {
    return Double.isNaN(logSize) ? 0 : Math.abs(point.logSize() - logSize);
  }
}
