package io.tempotrace.store.segment;

import io.tempotrace.core.span.SpanIds;
import java.time.LocalDate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a segment's file name says: {@code <number>.<from ms>-<to ms>.tier<n>.parquet}. It is in the
 * name rather than the manifest so that an earlier release can still open the directory.
 *
 * @param firstMs when its oldest span arrived
 * @param arrivedMs when its newest span was sealed; it ages from then
 * @param tier 0 for spans that name none
 */
public record SegmentName(long number, long firstMs, long arrivedMs, int tier) {
  private static final Pattern FILE =
      Pattern.compile(
          "day=([0-9]{4}-[0-9]{2}-[0-9]{2})/([0-9a-f]{16})(?:\\.([0-9]{1,18})-([0-9]{1,18})\\.tier([0-3]))?\\.parquet");
  private static final long DAY_MS = 86_400_000;

  /** A bare number, as earlier releases wrote, is untiered and covers its whole day. */
  public static SegmentName of(String file) {
    Matcher parts = FILE.matcher(file);
    if (!parts.matches()) {
      return new SegmentName(0, 0, 0, 0);
    }
    long number = SpanIds.parse(parts.group(2));
    if (parts.group(3) == null) {
      long midnightMs = LocalDate.parse(parts.group(1)).toEpochDay() * DAY_MS;
      return new SegmentName(number, midnightMs, midnightMs + DAY_MS - 1, 0);
    }
    return new SegmentName(
        number,
        Long.parseLong(parts.group(3)),
        Long.parseLong(parts.group(4)),
        Integer.parseInt(parts.group(5)));
  }

  /** Relative to the tenant's folder. */
  String file() {
    return SegmentFolder.dayOf(arrivedMs)
        + "/"
        + SpanIds.toHex(number)
        + "."
        + Math.max(0, firstMs)
        + "-"
        + Math.max(0, arrivedMs)
        + ".tier"
        + tier
        + ".parquet";
  }
}
