package io.tempotrace.svd.baseline;

import io.tempotrace.core.span.Labels;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.Workload;
import java.io.IOException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What is usual for one tenant's workloads, learnt from their latest requests. Thread-safe. */
public final class Baselines {
  /** Past this, the one that was used longest ago is forgotten. */
  private static final int MOST_SERIES = 1024;

  private static final int MOST_TRANSFER_KINDS = 32;
  private static final int FORMAT = 1;
  private static final Set<Quantity> RATIOS =
      EnumSet.of(
          Quantity.KV_MISS_RATIO,
          Quantity.SPEC_ACCEPTANCE,
          Quantity.GPU_UTIL,
          Quantity.BATCH_FILL,
          Quantity.TOKENS_PER_STEP);

  private record Key(String service, String model, Quantity quantity, String part) {
    Key(Workload workload, Reading reading) {
      this(workload.service(), workload.model(), reading.quantity(), reading.part());
    }
  }

  private final Map<Key, Series> series = new LinkedHashMap<>(16, 0.75f, true);

  /** Learning a trace again replaces what it taught before. */
  public synchronized void learn(Request request, boolean missedObjective) {
    Map<String, List<Reading>> transfers =
        request.transfers().stream().map(Reading::of).collect(Collectors.groupingBy(Reading::part));
    long trace = request.traceId().fingerprint();
    Stream.concat(
            Arrays.stream(Quantity.values()).map(quantity -> Reading.of(quantity, request)),
            // One of each kind, taken blindly, keeps the spread of single transfers.
            transfers.values().stream()
                .limit(MOST_TRANSFER_KINDS)
                .map(alike -> alike.get(Math.floorMod(trace, alike.size()))))
        .filter(reading -> Double.isFinite(reading.value()))
        .forEach(
            reading ->
                series
                    .computeIfAbsent(new Key(request.workload(), reading), unused -> new Series())
                    .add(
                        trace,
                        request.startNs(),
                        reading.size(),
                        reading.value(),
                        missedObjective,
                        !RATIOS.contains(reading.quantity())));
    while (series.size() > MOST_SERIES) {
      series.remove(series.keySet().iterator().next());
    }
  }

  public synchronized Usual usual(Workload workload, Reading reading) {
    Series found = series.get(new Key(workload, reading));
    return found == null ? Usual.UNKNOWN : found.at(reading.size());
  }

  public synchronized void writeTo(java.io.DataOutput out) throws IOException {
    out.writeInt(FORMAT);
    out.writeInt(series.size());
    for (Map.Entry<Key, Series> entry : series.entrySet()) {
      Key key = entry.getKey();
      for (String text : List.of(key.service(), key.model(), key.quantity().name(), key.part())) {
        out.writeUTF(text);
      }
      entry.getValue().writeTo(out);
    }
  }

  public static Baselines readFrom(java.io.DataInput in) throws IOException {
    if (in.readInt() != FORMAT) {
      throw new IOException("these baselines are of an unknown format");
    }
    Baselines read = new Baselines();
    for (int left = in.readInt(); left > 0; left--) {
      String service = in.readUTF();
      String model = in.readUTF();
      Quantity quantity = Labels.find(Quantity.class, in.readUTF());
      if (quantity == null) {
        throw new IOException("these baselines are damaged");
      }
      read.series.put(new Key(service, model, quantity, in.readUTF()), Series.readFrom(in));
    }
    return read;
  }
}
