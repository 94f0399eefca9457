package io.tempotrace.p4.entries;

import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.p4.pipeline.Schema;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import p4.v1.P4RuntimeOuterClass.CloneSessionEntry;
import p4.v1.P4RuntimeOuterClass.DigestEntry;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.Replica;

/** The declarative file: what all switches hold, and under {@code switches} what each one adds. */
public final class EntriesFile {
  public static final EntriesFile EMPTY = new EntriesFile("");

  private final String text;
  private final YamlValue root;

  /** Throws {@link InvalidYamlException}, as does {@link #resolve}. */
  public EntriesFile(String text) {
    this.text = text;
    root =
        YamlValue.parse(text)
            .only("entries", "clone_sessions", "multicast_groups", "digests", "switches");
    List<String> names = switches();
    root.get("switches").only(names.toArray(String[]::new));
    names.forEach(
        name ->
            root.get("switches")
                .get(name)
                .only("entries", "clone_sessions", "multicast_groups", "digests"));
  }

  public String text() {
    return text;
  }

  /** True if it has no key at all, as a file that was cut to nothing. */
  public boolean isBlank() {
    return root.keys().isEmpty();
  }

  public List<String> switches() {
    return root.get("switches").keys();
  }

  /** All that this switch is to hold. Its own part replaces a common item that has the same key. */
  public Entities resolve(String switchName, Schema schema) {
    List<Entity> all = new ArrayList<>();
    for (YamlValue part : List.of(root, root.get("switches").get(switchName))) {
      Set<Entity> keys = new HashSet<>();
      BiConsumer<String, Function<YamlValue, Entity>> section =
          (name, reader) -> {
            for (YamlValue item : part.get(name).list()) {
              Entity entity = Entities.canonical(reader.apply(item));
              if (!keys.add(Entities.keyOf(entity))) {
                throw item.error("has the same key as an earlier item");
              }
              all.add(entity);
            }
          };
      TableEntries tables = new TableEntries(schema);
      section.accept(
          "entries", item -> Entity.newBuilder().setTableEntry(tables.read(item)).build());
      section.accept("clone_sessions", EntriesFile::cloneSession);
      section.accept("multicast_groups", EntriesFile::multicastGroup);
      section.accept("digests", item -> digest(item, schema));
    }
    return Entities.of(all);
  }

  private static Entity cloneSession(YamlValue item) {
    item.only("id", "ports", "truncate", "class_of_service");
    Entity.Builder entity = Entity.newBuilder();
    entity
        .getPacketReplicationEngineEntryBuilder()
        .setCloneSessionEntry(
            CloneSessionEntry.newBuilder()
                .setSessionId((int) item.get("id").number(1, Integer.MAX_VALUE))
                .addAllReplicas(replicas(item.get("ports")))
                .setPacketLengthBytes((int) item.get("truncate").number(0, 65_535, 0))
                .setClassOfService((int) item.get("class_of_service").number(0, 255, 0)));
    return entity.build();
  }

  private static Entity multicastGroup(YamlValue item) {
    item.only("id", "ports");
    Entity.Builder entity = Entity.newBuilder();
    entity
        .getPacketReplicationEngineEntryBuilder()
        .getMulticastGroupEntryBuilder()
        .setMulticastGroupId((int) item.get("id").number(1, Integer.MAX_VALUE))
        .addAllReplicas(replicas(item.get("ports")));
    return entity.build();
  }

  private static List<Replica> replicas(YamlValue ports) {
    if (ports.list().isEmpty()) {
      throw ports.error("needs at least one port, as in [4]");
    }
    Map<Integer, Integer> copies = new HashMap<>();
    List<Replica> replicas = new ArrayList<>();
    for (YamlValue item : ports.list()) {
      int port = Values.parse(item.text(), 32, item).intValue();
      replicas.add(
          Replica.newBuilder()
              .setEgressPort(port)
              .setInstance(copies.merge(port, 1, Integer::sum) - 1)
              .build());
    }
    return replicas;
  }

  private static Entity digest(YamlValue item, Schema schema) {
    item.only("name", "max_list_size", "max_timeout_ms", "ack_timeout_ms");
    YamlValue name = item.get("name");
    int id =
        Names.find(
                name.text(),
                schema.info().getDigestsList(),
                one -> one.getPreamble().getName(),
                "digest of this program",
                name)
            .getPreamble()
            .getId();
    DigestEntry.Config.Builder config =
        DigestEntry.Config.newBuilder()
            .setMaxListSize((int) item.get("max_list_size").number(1, 65_535, 64))
            .setMaxTimeoutNs(item.get("max_timeout_ms").number(0, 60_000, 10) * 1_000_000)
            .setAckTimeoutNs(item.get("ack_timeout_ms").number(0, 60_000, 1000) * 1_000_000);
    return Entity.newBuilder()
        .setDigestEntry(DigestEntry.newBuilder().setDigestId(id).setConfig(config))
        .build();
  }
}
