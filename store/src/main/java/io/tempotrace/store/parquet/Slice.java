package io.tempotrace.store.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.net.URLEncoder;
import java.util.Arrays;
import java.util.StringJoiner;

/**
 * Some rows of a row group whose pages hold no others, so that they can be read alone. Other
 * engines want large row groups, and a look-up wants small ones.
 *
 * @param min with {@code max}, the bounds of the first column if it is sorted text; else empty
 * @param lengths the bytes of each column's data pages, negated where every value is NULL
 */
record Slice(int rows, String min, String max, IntArrayList lengths) {
  /** In the footer's metadata: a line for each slice of the file. */
  static final String KEY = "tempotrace.slices";

  Slice bounded(byte[] least, byte[] greatest) {
    return new Slice(rows, new String(least, UTF_8), new String(greatest, UTF_8), lengths);
  }

  String toLine() {
    StringJoiner line = new StringJoiner(",").add(Integer.toString(rows));
    line.add(URLEncoder.encode(min, UTF_8)).add(URLEncoder.encode(max, UTF_8));
    lengths.forEach((int length) -> line.add(Integer.toString(length)));
    return line.toString();
  }

  static Slice parse(String line) {
    String[] cells = line.split(",", -1);
    return new Slice(
        Integer.parseInt(cells[0]),
        java.net.URLDecoder.decode(cells[1], UTF_8),
        java.net.URLDecoder.decode(cells[2], UTF_8),
        IntArrayList.toList(Arrays.stream(cells).skip(3).mapToInt(Integer::parseInt)));
  }
}
