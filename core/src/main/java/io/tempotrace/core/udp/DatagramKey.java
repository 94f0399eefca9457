package io.tempotrace.core.udp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import java.security.MessageDigest;
import java.util.Arrays;

/**
 * Signs and checks datagrams with HMAC-SHA-256, cut to 16 bytes. For one thread.
 *
 * <p>Built on {@link MessageDigest}, since this module keeps out of {@code javax}.
 */
public final class DatagramKey {
  public static final int TAG_BYTES = 16;

  private static final String PURPOSE = "tempotrace udp 1";
  private static final int BLOCK_BYTES = 64;

  private final MessageDigest digest = Hashes.sha256();
  private final byte[] innerPad = new byte[BLOCK_BYTES];
  private final byte[] outerPad = new byte[BLOCK_BYTES];

  private DatagramKey(byte[] key) {
    byte[] block = Arrays.copyOf(key.length > BLOCK_BYTES ? digest.digest(key) : key, BLOCK_BYTES);
    for (int i = 0; i < BLOCK_BYTES; i++) {
      innerPad[i] = (byte) (block[i] ^ 0x36);
      outerPad[i] = (byte) (block[i] ^ 0x5c);
    }
  }

  public static DatagramKey of(String token) {
    byte[] purpose = PURPOSE.getBytes(UTF_8);
    return new DatagramKey(new DatagramKey(token.getBytes(UTF_8)).hmac(purpose, purpose.length));
  }

  /** Fills the last 16 of these bytes with the tag of the rest. */
  public void sign(byte[] datagram, int length) {
    System.arraycopy(
        hmac(datagram, length - TAG_BYTES), 0, datagram, length - TAG_BYTES, TAG_BYTES);
  }

  /** Compares in constant time. */
  public boolean signed(byte[] datagram, int length) {
    return MessageDigest.isEqual(
        Arrays.copyOf(hmac(datagram, length - TAG_BYTES), TAG_BYTES),
        Arrays.copyOfRange(datagram, length - TAG_BYTES, length));
  }

  private byte[] hmac(byte[] message, int length) {
    digest.update(innerPad);
    digest.update(message, 0, length);
    byte[] inner = digest.digest();
    digest.update(outerPad);
    return digest.digest(inner);
  }
}
