package io.tempotrace.collector.report;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/**
 * The five fields of a packet on which ECMP hashes. An IPv4 address is mapped into IPv6.
 *
 * @param protocol the IP protocol number; the ports are 0 unless it is TCP or UDP
 */
public record Flow(
    Address source, Address destination, int protocol, int sourcePort, int destinationPort) {
  public record Address(long high, long low) {
    private static final long MAPPED = 0xFFFFL << 32;

    public static Address ofV4(int address) {
      return new Address(0, MAPPED | Integer.toUnsignedLong(address));
    }

    public static Address of(InetAddress address) {
      ByteBuffer bytes = ByteBuffer.wrap(address.getAddress());
      return bytes.remaining() == 4
          ? ofV4(bytes.getInt())
          : new Address(bytes.getLong(), bytes.getLong());
    }

    @Override
    public String toString() {
      try {
        return InetAddress.getByAddress(ByteBuffer.allocate(16).putLong(high).putLong(low).array())
            .getHostAddress();
      } catch (UnknownHostException e) {
        throw new AssertionError("16 bytes are an address", e);
      }
    }
  }
}
