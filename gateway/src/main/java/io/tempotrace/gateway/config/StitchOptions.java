package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.query.stitch.StitchSettings;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The {@code peers} list and the {@code stitch} section.
 *
 * @param timeout for one answer of a peer
 * @param maxBytes all that the peers may send for one request
 * @param maxSkew between clocks that declare no bound
 */
public record StitchOptions(List<Peer> peers, Duration timeout, long maxBytes, Duration maxSkew) {
  private static final int MAX_PEERS = 64;

  /**
   * The gateway of another data centre.
   *
   * @param roundTrip the WAN's usual one, or zero to learn it from earlier calls
   */
  public record Peer(int dc, URI url, Secret token, ClientTls tls, Duration roundTrip) {}

  static StitchOptions of(YamlValue peers, YamlValue stitch, Path folder) {
    stitch.only("timeout", "max_size", "max_skew");
    if (peers.list().size() > MAX_PEERS) {
      throw peers.error("may have at most " + MAX_PEERS + " entries");
    }
    return new StitchOptions(
        peers.list().stream().map(peer -> peer(peer, folder)).toList(),
        stitch
            .get("timeout")
            .duration(Duration.ofMillis(10), Duration.ofMinutes(1), Duration.ofSeconds(2)),
        stitch.get("max_size").size(1 << 10, 1 << 30, 32 << 20),
        stitch
            .get("max_skew")
            .duration(
                Duration.ZERO,
                Duration.ofMinutes(1),
                Duration.ofNanos(StitchSettings.DEFAULT.maxSkewNs())));
  }

  /** For a gateway in this data centre. */
  public StitchSettings settings(int dc) {
    Map<Integer, Long> trips = new HashMap<>();
    peers.stream()
        .filter(peer -> !peer.roundTrip().isZero())
        .forEach(peer -> trips.put(peer.dc(), peer.roundTrip().toNanos()));
    trips.put(dc, 0L);
    return new StitchSettings(maxSkew.toNanos(), Map.copyOf(trips));
  }

  private static Peer peer(YamlValue yaml, Path folder) {
    yaml.only(
        Stream.concat(Stream.of("dc", "url", "tls", "round_trip"), Secret.keys("token"))
            .toArray(String[]::new));
    if (!yaml.get("dc").isPresent() || !yaml.get("url").isPresent()) {
      throw yaml.error("needs dc and url, as in {dc: 2, url: \"https://gateway.dc2:4318\"}");
    }
    URI url = AlertOptions.httpUrl(yaml.get("url"), "https://gateway.dc2:4318");
    if (url.getRawQuery() != null || url.getRawFragment() != null) {
      throw yaml.get("url").error("may have no query or fragment");
    } else if (yaml.get("tls").isPresent() && !url.getScheme().equals("https")) {
      throw yaml.get("tls").error("needs an https url");
    }
    return new Peer(
        (int) yaml.get("dc").number(0, 15),
        url,
        Secret.of(yaml, "token", folder),
        ClientTls.of(yaml.get("tls"), folder),
        yaml.get("round_trip").duration(Duration.ZERO, Duration.ofSeconds(10), Duration.ZERO));
  }
}
