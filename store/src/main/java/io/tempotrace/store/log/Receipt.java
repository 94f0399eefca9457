package io.tempotrace.store.log;

import io.tempotrace.core.span.Hashes;
import java.nio.ByteBuffer;
import java.security.MessageDigest;

/** A fingerprint of a request, by which a retry is recognised. */
public record Receipt(long high, long low) {
  /**
   * Fingerprints the first {@code length} bytes of an inflated request.
   *
   * @param tenant the one that the request was sent as
   */
  public static Receipt of(int tenant, byte[] request, int length) {
    MessageDigest digest = Hashes.sha256();
    digest.update((byte) tenant);
    digest.update(request, 0, length);
    ByteBuffer hash = ByteBuffer.wrap(digest.digest());
    return new Receipt(hash.getLong(), hash.getLong());
  }
}
