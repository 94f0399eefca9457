package io.tempotrace.collector.switches;

import io.tempotrace.collector.report.Flow.Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An address, or all that share its first bits. IPv4 is mapped into IPv6. */
public record Network(Address address, int prefixBits) {
  private static final String BYTE = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
  private static final Pattern FORM =
      Pattern.compile(
          "(?<address>"
              + BYTE
              + "(\\."
              + BYTE
              + "){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+)(/(?<bits>[0-9]{1,3}))?");
  private static final Network LOOPBACK_V4 = new Network(Address.ofV4(0x7F00_0000), 104);

  /** Reads {@code 10.0.0.1} or {@code fd00::/64}. Names are never looked up. */
  public static Optional<Network> parse(String text) {
    Matcher form = FORM.matcher(text);
    if (!form.matches()) {
      return Optional.empty();
    }
    int width = text.contains(":") ? 128 : 32;
    int bits = form.group("bits") == null ? width : Integer.parseInt(form.group("bits"));
    String literal = width == 128 ? "[" + form.group("address") + "]" : form.group("address");
    try {
      return bits > width
          ? Optional.empty()
          : Optional.of(
              new Network(Address.of(InetAddress.getByName(literal)), 128 - width + bits));
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }

  public static boolean isLoopback(Address source) {
    return LOOPBACK_V4.contains(source) || (source.high() == 0 && source.low() == 1);
  }

  public boolean contains(Address other) {
    long high = address.high() ^ other.high();
    return prefixBits
        <= (high != 0
            ? Long.numberOfLeadingZeros(high)
            : 64 + Long.numberOfLeadingZeros(address.low() ^ other.low()));
  }
}
