package io.tempotrace.svd.baseline;

import io.tempotrace.query.statistics.Sample;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The latest samples of one quantity, each with the size of the work that it was taken on. */
final class Ring {
  static final int CAPACITY = 512;
  private static final int NEIGHBOURS = 31;

  private record Point(long trace, double size, double value) {}

  /** By trace, so that one analysed twice counts once. */
  private final Map<Long, Point> points = new LinkedHashMap<>();

  int size() {
    return points.size();
  }

  void put(long trace, double size, double value) {
    points.put(trace, new Point(trace, size, value));
    if (points.size() > CAPACITY) {
      points.remove(points.keySet().iterator().next());
    }
  }

  void remove(long trace) {
    points.remove(trace);
  }

  void clear() {
    points.clear();
  }

  /** How many samples are within half of this size. */
  long countNear(double size) {
    return points.values().stream().filter(point -> distance(point, size) < Math.log(1.5)).count();
  }

  /**
   * A quantile at this size, from the nearest samples. They are moved there along a line through
   * all of them, since work has a fixed part as well as one that grows.
   */
  Usual at(double size, double quantile, boolean provisional) {
    List<Point> near = new ArrayList<>(points.values());
    java.util.function.DoubleUnaryOperator line = any -> 1;
    if (!Double.isNaN(size)
        && near.removeIf(point -> Double.isNaN(point.size()))
        && near.size() < Series.FEWEST) {
      return at(Double.NaN, quantile, provisional);
    } else if (!Double.isNaN(size)) {
      near.sort(Comparator.comparingDouble(Point::size));
      line = line(near);
      near = nearest(near, size);
    }
    Sample values = new Sample();
    for (Point point : near) {
      values.add(point.value() * line.applyAsDouble(size) / line.applyAsDouble(point.size()));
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

  /**
   * Through the medians of the smallest and the largest third; in proportion if those are alike.
   */
  private static java.util.function.DoubleUnaryOperator line(List<Point> bySize) {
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
  private static List<Point> nearest(List<Point> points, double size) {
    double[] distances =
        points.stream().mapToDouble(point -> distance(point, size)).sorted().toArray();
    double reach =
        distances[Math.min(NEIGHBOURS, Math.max(Series.FEWEST, distances.length / 4)) - 1] + 0.05;
    return points.stream().filter(point -> distance(point, size) <= reach).toList();
  }

  private static double distance(Point point, double size) {
    return Double.isNaN(size) ? 0 : Math.abs(Math.log((point.size() + 1) / (size + 1)));
  }
}
