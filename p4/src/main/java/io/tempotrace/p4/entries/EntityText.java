package io.tempotrace.p4.entries;

import com.google.protobuf.ByteString;
import com.google.protobuf.TextFormat;
import io.tempotrace.core.span.Labels;
import io.tempotrace.p4.pipeline.Schema;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import p4.config.v1.P4InfoOuterClass;
import p4.config.v1.P4InfoOuterClass.MatchField;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.v1.P4RuntimeOuterClass.Action;
import p4.v1.P4RuntimeOuterClass.DigestEntry;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.FieldMatch;
import p4.v1.P4RuntimeOuterClass.Replica;
import p4.v1.P4RuntimeOuterClass.TableEntry;
import p4.v1.P4RuntimeOuterClass.Update;

/** Writes entities by name, as the entries file has them. */
public record EntityText(Schema schema) {
  /**
   * A whole file. What the file cannot express, such as another controller's groups, is a comment.
   */
  public String file(Entities entities) {
    Map<String, StringBuilder> sections =
        new LinkedHashMap<>(Map.of("entries", new StringBuilder()));
    for (Entity entity : entities.all()) {
      String section = sectionOf(entity);
      sections
          .computeIfAbsent(section.isEmpty() ? "entries" : section, unused -> new StringBuilder())
          .append(section.isEmpty() ? "  # " : "  - ")
          .append(item(entity))
          .append('\n');
    }
    StringBuilder file = new StringBuilder();
    sections.forEach((name, items) -> file.append(name).append(":\n").append(items));
    return file.toString();
  }

  public String update(Update update) {
    Entity entity = update.getEntity();
    String section = entity.hasTableEntry() ? "" : sectionOf(entity).replaceFirst("s$", " ");
    return Labels.of(update.getType()) + " " + section + item(entity);
  }

  private static String sectionOf(Entity entity) {
    return switch (entity.getEntityCase()) {
      case TABLE_ENTRY ->
          entity.getTableEntry().getAction().hasAction()
                  || entity.getTableEntry().getAction().hasActionProfileActionSet()
              ? "entries"
              : "";
      case DIGEST_ENTRY -> "digests";
      case PACKET_REPLICATION_ENGINE_ENTRY ->
          entity.getPacketReplicationEngineEntry().hasCloneSessionEntry()
              ? "clone_sessions"
              : "multicast_groups";
      default -> "";
    };
  }

  private String item(Entity entity) {
    Table table = schema.table(entity.getTableEntry().getTableId());
    P4InfoOuterClass.Digest digest = schema.digest(entity.getDigestEntry().getDigestId());
    var engine = entity.getPacketReplicationEngineEntry();
    if (table != null) {
      return entry(table, entity.getTableEntry());
    } else if (digest != null) {
      DigestEntry.Config config = entity.getDigestEntry().getConfig();
      return "{name: %s, max_list_size: %s, max_timeout_ms: %s, ack_timeout_ms: %s}"
          .formatted(
              name(digest.getPreamble().getName()),
              config.getMaxListSize(),
              config.getMaxTimeoutNs() / 1_000_000,
              config.getAckTimeoutNs() / 1_000_000);
    } else if (engine.hasCloneSessionEntry()) {
      var session = engine.getCloneSessionEntry();
      return "{id: %s, ports: %s, truncate: %s, class_of_service: %s}"
          .formatted(
              session.getSessionId(),
              ports(session.getReplicasList()),
              session.getPacketLengthBytes(),
              session.getClassOfService());
    } else if (engine.hasMulticastGroupEntry()) {
      var group = engine.getMulticastGroupEntry();
      return "{id: %s, ports: %s}"
          .formatted(group.getMulticastGroupId(), ports(group.getReplicasList()));
    }
    return TextFormat.printer().emittingSingleLine(true).printToString(entity).strip();
  }

  private String entry(Table table, TableEntry entry) {
    StringJoiner text =
        new StringJoiner(", ", "{", "}").add("table: " + name(table.getPreamble().getName()));
    StringJoiner keys = new StringJoiner(", ", "match: {", "}");
    for (MatchField field : table.getMatchFieldsList()) {
      entry.getMatchList().stream()
          .filter(match -> match.getFieldId() == field.getId())
          .forEach(match -> keys.add(name(field.getName()) + ": " + match(field, match)));
    }
    text.add(entry.getIsDefaultAction() ? "default: true" : keys.toString());
    if (entry.getPriority() != 0) {
      text.add("priority: " + entry.getPriority());
    }
    switch (entry.getAction().getTypeCase()) {
      case ACTION -> text.add(action(entry.getAction().getAction()));
      case ACTION_PROFILE_ACTION_SET ->
          text.add(
              "actions: "
                  + entry
                      .getAction()
                      .getActionProfileActionSet()
                      .getActionProfileActionsList()
                      .stream()
                      .map(
                          member ->
                              "{"
                                  + action(member.getAction())
                                  + ", weight: "
                                  + member.getWeight()
                                  + "}")
                      .toList());
      case ACTION_PROFILE_MEMBER_ID ->
          text.add("member: " + entry.getAction().getActionProfileMemberId());
      case ACTION_PROFILE_GROUP_ID ->
          text.add("group: " + entry.getAction().getActionProfileGroupId());
      default -> {}
    }
    return text.toString();
  }

  private static String match(MatchField field, FieldMatch match) {
    Function<ByteString, String> value =
        bytes -> Values.format(bytes, field.getBitwidth(), field.getName());
    return switch (match.getFieldMatchTypeCase()) {
      case EXACT -> value.apply(match.getExact().getValue());
      case OPTIONAL -> value.apply(match.getOptional().getValue());
      case LPM -> value.apply(match.getLpm().getValue()) + "/" + match.getLpm().getPrefixLen();
      case TERNARY ->
          value.apply(match.getTernary().getValue())
              + " &&& "
              + value.apply(match.getTernary().getMask());
      case RANGE ->
          value.apply(match.getRange().getLow()) + ".." + value.apply(match.getRange().getHigh());
      default -> "unknown";
    };
  }

  private String action(Action action) {
    P4InfoOuterClass.Action declared = schema.action(action.getActionId());
    if (declared == null) {
      return "action: " + action.getActionId();
    }
    StringJoiner params = new StringJoiner(", ", ", params: {", "}").setEmptyValue("");
    for (P4InfoOuterClass.Action.Param param : declared.getParamsList()) {
      action.getParamsList().stream()
          .filter(given -> given.getParamId() == param.getId())
          .forEach(
              given ->
                  params.add(
                      name(param.getName())
                          + ": "
                          + Values.format(given.getValue(), param.getBitwidth(), param.getName())));
    }
    return "action: " + name(declared.getPreamble().getName()) + params;
  }

  /** A key may be named like {@code hdr.vlan[0].vid}, which YAML takes only in quotes. */
  private static String name(String name) {
    return name.matches("[\\w.$]+") ? name : Values.format(ByteString.copyFromUtf8(name), 0, "");
  }

  private static List<String> ports(List<Replica> replicas) {
    return replicas.stream()
        .map(replica -> Integer.toUnsignedString(replica.getEgressPort()))
        .toList();
  }
}
