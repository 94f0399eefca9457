package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.time.Duration;

/**
 * The {@code udp} section.
 *
 * @param threads each has a socket of its own; 0 for one for every four cores
 * @param receiveBufferBytes asked of the kernel for each socket
 * @param maxSenders remembered for each tenant
 * @param maxAge how far a signed datagram's time may lie from the gateway's
 */
public record UdpOptions(int threads, int receiveBufferBytes, int maxSenders, Duration maxAge) {
  static UdpOptions of(YamlValue udp) {
    udp.only("threads", "receive_buffer", "max_senders", "max_age");
    return new UdpOptions(
        (int) udp.get("threads").number(0, 64, 0),
        (int) udp.get("receive_buffer").size(4 << 10, 1 << 30, 16 << 20),
        (int) udp.get("max_senders").number(1, 1_000_000, 20_000),
        udp.get("max_age")
            .duration(Duration.ofSeconds(1), Duration.ofHours(1), Duration.ofMinutes(1)));
  }
}
