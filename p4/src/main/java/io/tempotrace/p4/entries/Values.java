package io.tempotrace.p4.entries;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.google.protobuf.ByteString;
import io.netty.util.NetUtil;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.math.BigInteger;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Numbers and addresses as P4Runtime's byte strings. */
final class Values {
  private static final Pattern MAC = Pattern.compile("\\p{XDigit}{2}([:-]\\p{XDigit}{2}){5}");
  private static final Pattern IPV4 = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}");
  private static final int MAX_CHARACTERS = 1024;

  private Values() {}

  /** Reads {@code text}, which is all or a part of {@code place}. */
  static BigInteger parse(String text, int bits, YamlValue place) {
    BigInteger value =
        text.length() > MAX_CHARACTERS ? null : parse(text.strip().toLowerCase(Locale.ROOT));
    if (value == null) {
      throw place.error(
          "must be a number, 0x hex, or an IPv4, IPv6 or MAC address, not "
              + Excerpts.quote(text.strip()));
    } else if (value.bitLength() > bits) {
      throw place.error("has " + bits + " bits, too few for " + Excerpts.quote(text.strip()));
    }
    return value;
  }

  static BigInteger ones(int bits) {
    return BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE);
  }

  static ByteString bytes(BigInteger value) {
    return shortest(ByteString.copyFrom(value.toByteArray()));
  }

  /** The canonical form: no leading zeros, and one byte for zero. */
  static ByteString shortest(ByteString bytes) {
    int start = 0;
    while (start < bytes.size() - 1 && bytes.byteAt(start) == 0) {
      start++;
    }
    return bytes.isEmpty() ? ByteString.copyFrom(new byte[1]) : bytes.substring(start);
  }

  /** A P4Info does not say what is an address, so the width and the name have to. */
  static String format(ByteString bytes, int bits, String name) {
    BigInteger value = new BigInteger(1, bytes.toByteArray());
    if (bits == 0) {
      return '"'
          + new String(JsonStringEncoder.getInstance().quoteAsString(bytes.toStringUtf8()))
          + '"';
    } else if (bits == 32 && name.matches("(?i).*(addr|ip|dst|src)") && value.bitLength() <= bits) {
      return NetUtil.intToIpAddress(value.intValue());
    } else if (bits == 48 && value.bitLength() <= bits) {
      return String.format("%012x", value).replaceAll("(..)(?!$)", "$1:");
    }
    return bits <= 32 ? value.toString() : "0x" + value.toString(16);
  }

  private static @Nullable BigInteger parse(String text) {
    String digits = text.replace("_", "");
    if (MAC.matcher(text).matches()) {
      return new BigInteger(text.replaceAll("[:-]", ""), 16);
    } else if (IPV4.matcher(text).matches() || text.contains(":")) {
      byte[] address = NetUtil.createByteArrayFromIpAddressString(text);
      return address == null ? null : new BigInteger(1, address);
    } else if (digits.matches("0x\\p{XDigit}+|0b[01]+")) {
      return new BigInteger(digits.substring(2), digits.charAt(1) == 'x' ? 16 : 2);
    } else if (text.equals("true") || text.equals("false")) {
      return text.equals("true") ? BigInteger.ONE : BigInteger.ZERO;
    }
    return digits.matches("[0-9]+") ? new BigInteger(digits) : null;
  }
}
