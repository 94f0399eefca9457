package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.Dependency;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One timed event of a profile. The parser fills it in; later passes add its place and edges. */
final class Event {
  static final long NO_CORRELATION = -1;

  /** Host categories are in the order in which they nest when their times are equal. */
  enum Category {
    PYTHON,
    ANNOTATION,
    OPERATOR,
    RUNTIME,
    KERNEL,
    MEMORY,
    DEVICE_ANNOTATION,
    /** Made by {@link CarryOver}. */
    CARRY_OVER,
    /** Says what a synchronising call waited for. It becomes an edge, not a span. */
    SYNC,
    /** The profiler's own bookkeeping. */
    IGNORED;

    static Category of(String name) {
      return switch (name.toLowerCase(Locale.ROOT)) {
        case "python_function" -> PYTHON;
        case "user_annotation" -> ANNOTATION;
        case "cuda_runtime", "cuda_driver", "runtime", "xpu_runtime" -> RUNTIME;
        case "kernel" -> KERNEL;
        case "gpu_memcpy", "gpu_memset", "memcpy", "memset" -> MEMORY;
        case "gpu_user_annotation" -> DEVICE_ANNOTATION;
        case "cuda_sync" -> SYNC;
        case "trace", "overhead" -> IGNORED;
        default -> OPERATOR;
      };
    }

    boolean onHost() {
      return compareTo(RUNTIME) <= 0;
    }

    boolean inStream() {
      return this == KERNEL || this == MEMORY;
    }
  }

  record Edge(Dependency.Kind kind, Event from, boolean inferred) {}

  int index;
  String name = "";
  String categoryName = "";
  Category category = Category.OPERATOR;
  String pid = "";
  String tid = "";
  long startNs;
  long endNs;
  long correlation = NO_CORRELATION;

  /** The args, encoded as the attribute fields of an OTLP span. */
  byte[] encodedArgs = new byte[0];

  /** The args that describe a collective or a wait, as text. */
  Map<String, String> details = Map.of();

  @Nullable Event parent;
  boolean detached;
  List<Edge> edges = List.of();

  /** The number of the profiler step that it belongs to. */
  long step = Profile.NO_STEP;

  /** The host thread, or the device and stream. */
  List<String> lane() {
    return List.of(pid, tid);
  }

  boolean contains(Event other) {
    return startNs <= other.startNs && other.endNs <= endNs;
  }

  long detail(String key, long fallback) {
    String text = details.get(key);
    try {
      return text == null ? fallback : Long.parseLong(text);
    } catch (NumberFormatException e) {
      return fallback;
    }
  }

  void addEdge(Dependency.Kind kind, Event from, boolean inferred) {
    if (edges.isEmpty()) {
      edges = new ArrayList<>(2);
    }
    edges.add(new Edge(kind, from, inferred));
  }
}
