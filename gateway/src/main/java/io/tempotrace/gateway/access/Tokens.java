package io.tempotrace.gateway.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.core.span.Hashes;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The bearer tokens in force at one moment. They are secrets: nothing here prints them. */
public final class Tokens {
  public static final Tokens NONE = new Tokens(Map.of());

  private record Entry(ByteBuffer digest, String token, Caller caller) {}

  private final List<Entry> entries;

  public Tokens(Map<String, Caller> callers) {
    entries =
        callers.entrySet().stream()
            .map(
                each ->
                    new Entry(
                        ByteBuffer.wrap(digest(each.getKey())), each.getKey(), each.getValue()))
            .toList();
  }

  /** Whether callers must prove who they are. If not, each is the operator. */
  public boolean enforced() {
    return !entries.isEmpty();
  }

  /** Compares digests, and all of them, so that the time tells nothing of any token. */
  public @Nullable Caller bearerOf(String token) {
    byte[] digest = digest(token);
    Caller found = null;
    for (Entry entry : entries) {
      found = MessageDigest.isEqual(entry.digest().array(), digest) ? entry.caller() : found;
    }
    return found;
  }

  /** This caller's tokens; there are several while one is being replaced. */
  public List<String> of(Caller caller) {
    return entries.stream()
        .filter(entry -> entry.caller().equals(caller))
        .map(Entry::token)
        .toList();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Tokens tokens && Set.copyOf(entries).equals(Set.copyOf(tokens.entries));
  }

  @Override
  public int hashCode() {
    return entries.size();
  }

  @Override
  public String toString() {
    return entries.size() + " tokens";
  }

  private static byte[] digest(String token) {
    return Hashes.sha256().digest(token.getBytes(UTF_8));
  }
}
