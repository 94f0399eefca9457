package io.tempotrace.gateway.udp;

import io.tempotrace.core.udp.DatagramKey;
import io.tempotrace.formats.udp.BadDatagramException;
import io.tempotrace.formats.udp.Datagram;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.gateway.access.Tokens;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The datagram keys of the tokens in force. For one thread. */
final class Keys {
  private final Supplier<Tokens> tokens;
  private final Map<Integer, List<DatagramKey>> byTenant = new HashMap<>();
  private Tokens current = Tokens.NONE;

  Keys(Supplier<Tokens> tokens) {
    this.tokens = tokens;
  }

  /**
   * Returns whether the datagram had to be signed.
   *
   * @throws BadDatagramException if it had to be, and is not
   */
  @SuppressWarnings("ReferenceEquality") // The same object until the tokens are reloaded.
  boolean check(Datagram datagram) {
    Tokens now = tokens.get();
    if (now != current) {
      current = now;
      byTenant.clear();
    }
    if (!now.enforced()) {
      return false;
    }
    if (datagram.tagged()) {
      for (DatagramKey key : byTenant.computeIfAbsent(datagram.sender().tenant(), this::keysOf)) {
        if (key.signed(datagram.bytes().array(), datagram.bytes().limit())) {
          return true;
        }
      }
    }
    throw new BadDatagramException(
        BadDatagramException.Fault.UNAUTHENTICATED,
        datagram.tagged()
            ? "its tag fits no token of the tenant that it names"
            : "it has no tag, and tokens are on");
  }

  /** The operator may send for any tenant, as over OTLP. */
  private List<DatagramKey> keysOf(int tenant) {
    return Stream.of(Caller.ofTenant(tenant), Caller.OPERATOR)
        .flatMap(caller -> current.of(caller).stream())
        .map(DatagramKey::of)
        .toList();
  }
}
