package io.tempotrace.store.log;

import com.dynatrace.hash4j.hashing.HashValue128;
import com.dynatrace.hash4j.hashing.Hasher128;
import com.dynatrace.hash4j.hashing.Hashing;

/** A fingerprint of a request, by which a retry is recognised. */
public record Receipt(long high, long low) {
  private static final Hasher128 XXH3 = Hashing.xxh3_128();

  /**
   * Fingerprints the first {@code length} bytes of an inflated request.
   *
   * @param tenant the one that the request was sent as
   */
  public static Receipt of(int tenant, byte[] request, int length) {
    HashValue128 hash = XXH3.hashBytesTo128Bits(request, 0, length);
    // The hash is not cryptographic, so the tenant stands outside it: none can forge another's.
    return new Receipt(
        hash.getMostSignificantBits() << 8 | (tenant & 255), hash.getLeastSignificantBits());
  }
}
