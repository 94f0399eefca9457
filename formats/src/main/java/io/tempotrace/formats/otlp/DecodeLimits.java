package io.tempotrace.formats.otlp;

/**
 * What one request may hold.
 *
 * @param requestBytes after inflation
 * @param attributeBytes one attribute, key and value together
 */
public record DecodeLimits(int requestBytes, int attributeBytes) {
  public static final DecodeLimits DEFAULT = new DecodeLimits(64 << 20, 1 << 20);

  /** Arrays and maps inside one attribute value. */
  public static final int NESTING = 32;

  /** A resource or a scope, which every one of its spans repeats in the table. */
  public static final int SHARED_BYTES = 128 << 10;

  /** Escaping and fixed-width rows make a batch larger than its request. */
  long batchBytes() {
    return Math.max(2L * requestBytes, 16 << 20);
  }

  /** Resources and scopes, counted once for each of their spans. */
  long repeatedBytes() {
    return 16 * batchBytes();
  }
}
