package io.tempotrace.store.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.tempotrace.core.batch.Needle;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Reads {@code tt.tier} from rows' attributes, as the {@code spans} view does. */
public final class Tiers {
  private static final String KEY = "\"tt.tier\":";
  private static final byte[] KEY_BYTES = KEY.getBytes(US_ASCII);
  private static final Needle CLUE = new Needle(KEY);

  private Tiers() {}

  /** The rows of each tier that has any, in their order; tier 0 is for those that name none. */
  public static Map<Integer, Rows> split(Rows rows) {
    Set<SpanBatch> tiered = Collections.newSetFromMap(new IdentityHashMap<>());
    for (SpanBatch batch : rows.batches()) {
      // One search spares most batches a look at each row.
      if (CLUE.isIn(batch.heap(), 0, batch.heap().length)) {
        tiered.add(batch);
      }
    }
    if (tiered.isEmpty()) {
      return rows.size() == 0 ? Map.of() : Map.of(0, rows);
    }
    Map<Integer, IntArrayList> indexes = new TreeMap<>();
    for (int i = 0; i < rows.size(); i++) {
      int tier = tiered.contains(rows.batch(i)) ? tierOf(rows.batch(i), rows.row(i)) : 0;
      indexes.computeIfAbsent(tier, unused -> new IntArrayList()).add(i);
    }
    Map<Integer, Rows> parts = new TreeMap<>();
    indexes.forEach((tier, picks) -> parts.put(tier, rows.select(picks.toIntArray())));
    return parts;
  }

  /** The attributes are our own compact JSON, where only a key at the top level counts. */
  private static int tierOf(SpanBatch batch, int row) {
    byte[] json = batch.heap();
    int from = batch.textOffset(row, TextField.ATTRIBUTES);
    int to = from == SpanBatch.NO_TEXT ? from : from + batch.textLength(from);
    int depth = 0;
    // The key is followed by at least a digit and a brace.
    for (int at = from; at < to - KEY_BYTES.length - 1; at++) {
      byte next = json[at];
      if (next == '{' || next == '[') {
        depth++;
      } else if (next == '}' || next == ']') {
        depth--;
      } else if (next == '"') {
        int end = endOfString(json, at, to);
        if (depth == 1
            && end + 2 - at == KEY_BYTES.length
            && Arrays.equals(json, at, end + 2, KEY_BYTES, 0, KEY_BYTES.length)) {
          return valueAt(json, end + 2, to);
        }
        at = end;
      }
    }
    return 0;
  }

  private static int endOfString(byte[] json, int start, int to) {
    int at = start + 1;
    while (at < to && json[at] != '"') {
      at += json[at] == '\\' ? 2 : 1;
    }
    return at;
  }

  private static int valueAt(byte[] json, int at, int to) {
    boolean quoted = json[at] == '"';
    int digit = quoted ? at + 1 : at;
    int tier = json[digit] - '0';
    boolean whole = digit + 1 < to && (quoted ? "\"" : ",}").indexOf(json[digit + 1]) >= 0;
    return whole && tier >= 1 && tier <= 3 ? tier : 0;
  }
}
