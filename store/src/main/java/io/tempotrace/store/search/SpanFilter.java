package io.tempotrace.store.search;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.batch.LongField;
import io.tempotrace.core.batch.SpanBatch;
import io.tempotrace.core.batch.TextField;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What one span must be like.
 *
 * @param fromNs it starts at or after this, and before {@code toNs}
 */
public record SpanFilter(
    long fromNs,
    long toNs,
    long minDurationNs,
    long maxDurationNs,
    List<Column> columns,
    List<AttributeMatch> attributes) {

  /** The field must have one of these values, or none if {@code orNull}. */
  public record Column(TextField field, Set<String> values, boolean orNull) {
    boolean allows(byte[] bytes, int offset, int length) {
      return values.contains(new String(bytes, offset, length, UTF_8));
    }
  }

  /** The attributes by key. */
  public Map<String, String> attributeValues() {
    return attributes.stream()
        .collect(
            Collectors.toMap(AttributeMatch::key, AttributeMatch::value, (first, other) -> first));
  }

  public boolean matches(SpanBatch batch, int row) {
    if (!allowsStart(batch.get(row, LongField.START_NS))
        || !allowsDuration(batch.get(row, LongField.DURATION_NS))) {
      return false;
    }
    byte[] heap = batch.heap();
    for (Column column : columns) {
      int text = batch.textOffset(row, column.field());
      if (!(text == SpanBatch.NO_TEXT
          ? column.orNull()
          : column.allows(heap, text, batch.textLength(text)))) {
        return false;
      }
    }
    int own = batch.textOffset(row, TextField.ATTRIBUTES);
    int resource = batch.textOffset(row, TextField.RESOURCE);
    for (AttributeMatch attribute : attributes) {
      if (!(own != SpanBatch.NO_TEXT && attribute.inAttributes(heap, own, batch.textLength(own)))
          && !(resource != SpanBatch.NO_TEXT
              && attribute.inResource(heap, resource, batch.textLength(resource)))) {
        return false;
      }
    }
    return true;
  }

  boolean allowsStart(long startNs) {
    return startNs >= fromNs && startNs < toNs;
  }

  boolean allowsDuration(long durationNs) {
    return durationNs >= minDurationNs && durationNs <= maxDurationNs;
  }
}
