package io.tempotrace.core.span;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** Fixed hash functions whose results are part of the wire and disk formats. */
public final class Hashes {
  private Hashes() {}

  /** The output mix of SplitMix64. */
  public static long mix(long value) {
    value = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    value = (value ^ (value >>> 27)) * 0x94d049bb133111ebL;
    return value ^ (value >>> 31);
  }

  /** 64-bit FNV-1a. */
  public static long fnv1a(byte[] bytes) {
    long hash = 0xcbf29ce484222325L;
    for (byte b : bytes) {
      hash = (hash ^ Byte.toUnsignedLong(b)) * 0x100000001b3L;
    }
    return hash;
  }

  /** The first 128 bits of SHA-256 end up as ids and as receipts for requests. */
  public static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-256", e);
    }
  }
}
