package io.tempotrace.formats.topology;

import io.tempotrace.core.fabric.Wiring;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The topology file's {@code fabric} section, as docs/fabric.md describes it. */
final class WiringYaml {
  private static final long MAX_DELAY_NS = 10_000_000;
  private static final int MAX_SWITCHES = 4096;
  private static final Pattern V4 =
      Pattern.compile("(\\d{1,3})\\.(\\d{1,3})\\.(\\d{1,3})\\.(\\d{1,3})");

  private final Set<String> hosts;
  private final List<Wiring.Cable> cables = new ArrayList<>();
  private final List<Wiring.HostAddress> addresses = new ArrayList<>();
  private final Set<List<Object>> taken = new HashSet<>();

  private WiringYaml(Set<String> hosts) {
    this.hosts = hosts;
  }

  static Wiring read(YamlValue fabric, Set<String> hosts) {
    if (!fabric.isPresent()) {
      return Wiring.NONE;
    }
    fabric.only("kind", "switch_ns", "addresses", "cables");
    WiringYaml reader = new WiringYaml(hosts);
    fabric.get("addresses").list().forEach(reader::addresses);
    fabric.get("cables").list().forEach(reader::cables);
    Wiring wiring =
        new Wiring(
            fabric.get("kind").choice(Wiring.Kind.class),
            fabric.get("switch_ns").number(0, MAX_DELAY_NS, 0),
            reader.cables,
            reader.addresses,
            hosts);
    if (wiring.switches().size() > MAX_SWITCHES) {
      throw fabric.get("cables").error("may name at most " + MAX_SWITCHES + " switches");
    }
    return wiring;
  }

  private void addresses(YamlValue entry) {
    entry.only("hosts", "addresses");
    List<String> owners = names(entry.get("hosts"));
    YamlValue listed = entry.get("addresses");
    List<String> texts = names(listed);
    if (texts.size() % owners.size() != 0) {
      throw listed.error(
          "must give each of the "
              + owners.size()
              + " hosts as many, not "
              + texts.size()
              + " in all");
    }
    for (int i = 0; i < texts.size(); i++) {
      String host = owners.get(i / (texts.size() / owners.size()));
      ByteBuffer bytes = ByteBuffer.wrap(parse(texts.get(i), listed));
      long high = bytes.remaining() == 4 ? 0 : bytes.getLong();
      long low =
          bytes.remaining() == 4
              ? 0xFFFFL << 32 | Integer.toUnsignedLong(bytes.getInt())
              : bytes.getLong();
      if (!hosts.contains(host)) {
        throw entry.get("hosts").error("names " + Excerpts.quote(host) + ", which is in no rack");
      } else if (!taken.add(List.of(high, low))) {
        throw listed.error("repeats the address " + texts.get(i));
      }
      addresses.add(new Wiring.HostAddress(host, high, low));
    }
    limit(addresses.size(), entry);
  }

  /** Only literals, so that reading a file never asks a name server. */
  private static byte[] parse(String text, YamlValue place) {
    Matcher v4 = V4.matcher(text);
    if (v4.matches()
        && IntStream.rangeClosed(1, 4).allMatch(i -> Integer.parseInt(v4.group(i)) < 256)) {
      byte[] bytes = new byte[4];
      IntStream.range(0, 4).forEach(i -> bytes[i] = (byte) Integer.parseInt(v4.group(i + 1)));
      return bytes;
    }
    String problem = "must be IPv4 or IPv6 addresses, not " + Excerpts.quote(text);
    if (!text.matches("[0-9a-fA-F]*:[0-9a-fA-F:.]+")) {
      throw place.error(problem);
    }
    try {
      return InetAddress.getByName("[" + text + "]").getAddress();
    } catch (UnknownHostException e) {
      throw place.error(problem);
    }
  }

  /** Each list has one item for each cable, or a single one for all. */
  private void cables(YamlValue entry) {
    entry.only("switch", "ports", "to", "to_ports", "delay_ns");
    List<String> from = names(entry.get("switch"));
    List<String> to = names(entry.get("to"));
    List<Long> ports = ports(entry.get("ports"));
    List<Long> toPorts = ports(entry.get("to_ports"));
    int[] sizes = {from.size(), to.size(), ports.size(), toPorts.size()};
    int count = Arrays.stream(sizes).max().orElseThrow();
    if (Arrays.stream(sizes).anyMatch(size -> size != 1 && size != count)) {
      throw entry.error("must have one or " + count + " each of switch, ports, to and to_ports");
    }
    long delayNs = entry.get("delay_ns").number(0, MAX_DELAY_NS, 0);
    for (int i = 0; i < count; i++) {
      Wiring.Cable cable =
          new Wiring.Cable(
              from.get(i % from.size()),
              ports.get(i % ports.size()),
              to.get(i % to.size()),
              toPorts.get(i % toPorts.size()),
              delayNs);
      if (hosts.contains(cable.from())) {
        throw entry
            .get("switch")
            .error("names the host " + Excerpts.quote(cable.from()) + "; put it under to");
      }
      plug(cable.from(), cable.port(), entry);
      plug(cable.to(), cable.toPort(), entry);
      cables.add(cable);
    }
    limit(cables.size(), entry);
  }

  private void plug(String name, long port, YamlValue entry) {
    if (port != Wiring.NO_PORT && !taken.add(List.of(name, port))) {
      throw entry.error("puts a second cable in port " + port + " of " + Excerpts.quote(name));
    }
  }

  private static List<Long> ports(YamlValue value) {
    if (!value.isPresent()) {
      return List.of(Wiring.NO_PORT);
    }
    List<String> texts = names(value);
    if (!texts.stream().allMatch(text -> text.matches("[0-9]{1,10}"))) {
      throw value.error("must be port numbers, or a range in quotes such as '[1-16]'");
    }
    return texts.stream().map(Long::valueOf).toList();
  }

  private static List<String> names(YamlValue value) {
    List<String> names = new ArrayList<>();
    for (YamlValue item : value.isScalar() ? List.of(value) : value.list()) {
      names.addAll(NameRanges.expand(item));
      limit(names.size(), value);
    }
    if (names.isEmpty()) {
      throw value.error("must name at least one");
    }
    return names;
  }

  private static void limit(int count, YamlValue place) {
    if (count > NameRanges.MAX_NAMES) {
      throw place.error("passes the limit of " + NameRanges.MAX_NAMES);
    }
  }
}
