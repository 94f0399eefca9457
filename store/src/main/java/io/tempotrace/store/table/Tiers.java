package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads {@code tt.tier} from rows' attributes, as the {@code spans} view does. */
public final class Tiers {
  private static final String KEY = "\"tt.tier\":";

  private Tiers() {}

  /** The rows of each tier that has any, in their order; tier 0 is for those that name none. */
  public static Map<Integer, Rows> split(Rows rows) {
    Set<SpanBatch> tiered = Collections.newSetFromMap(new IdentityHashMap<>());
    for (SpanBatch batch : rows.batches()) {
      // One vectorised search spares most batches a look at each row.
      if (new String(batch.heap(), ISO_8859_1).contains("tt.tier")) {
        tiered.add(batch);
      }
    }
    if (tiered.isEmpty()) {
      return rows.size() == 0 ? Map.of() : Map.of(0, rows);
    }
    Map<Integer, IntArrayList> indexes = new TreeMap<>();
    for (int i = 0; i < rows.size(); i++) {
      int tier =
          tiered.contains(rows.batch(i))
              ? tierIn(rows.batch(i).get(rows.row(i), TextField.ATTRIBUTES))
              : 0;
      indexes.computeIfAbsent(tier, unused -> new IntArrayList()).add(i);
    }
    Map<Integer, Rows> parts = new TreeMap<>();
    indexes.forEach((tier, picks) -> parts.put(tier, rows.select(picks.toIntArray())));
    return parts;
  }

  /** The attributes are our own compact JSON, where only a key at the top level counts. */
  private static int tierIn(@Nullable String json) {
    int depth = 0;
    for (int at = 0; json != null && at < json.length(); at++) {
      char c = json.charAt(at);
      if (c == '{' || c == '[') {
        depth++;
      } else if (c == '}' || c == ']') {
        depth--;
      } else if (depth == 1 && json.startsWith(KEY, at)) {
        return valueAt(json, at + KEY.length());
      } else if (c == '"') {
        at = endOfString(json, at);
      }
    }
    return 0;
  }

  private static int endOfString(String json, int start) {
    int at = start + 1;
    while (at < json.length() && json.charAt(at) != '"') {
      at += json.charAt(at) == '\\' ? 2 : 1;
    }
    return at;
  }

  private static int valueAt(String json, int at) {
    boolean quoted = json.charAt(at) == '"';
    int digit = quoted ? at + 1 : at;
    int tier = json.charAt(digit) - '0';
    return tier >= 1 && tier <= 3 && (quoted ? "\"" : ",}").indexOf(json.charAt(digit + 1)) >= 0
        ? tier
        : 0;
  }
}
