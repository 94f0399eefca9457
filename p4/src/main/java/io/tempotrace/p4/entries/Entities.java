package io.tempotrace.p4.entries;

import com.google.protobuf.ByteString;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import p4.v1.P4RuntimeOuterClass.Action;
import p4.v1.P4RuntimeOuterClass.ActionProfileAction;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.FieldMatch;
import p4.v1.P4RuntimeOuterClass.Replica;
import p4.v1.P4RuntimeOuterClass.TableEntry;

/**
 * A switch's forwarding state, by key. Servers may pad values and reorder lists, so everything is
 * kept in one canonical form, in which equal means the same.
 */
public record Entities(Map<Entity, Entity> byKey) {
  public static final Entities NONE = new Entities(Map.of());

  private static final Comparator<Replica> BY_PORT =
      Comparator.comparingInt(Replica::getEgressPort).thenComparingInt(Replica::getInstance);

  /** Of two with one key, the later stays. */
  public static Entities of(Collection<Entity> entities) {
    Map<Entity, Entity> byKey = new LinkedHashMap<>();
    entities.stream().map(Entities::canonical).forEach(entity -> byKey.put(keyOf(entity), entity));
    return new Entities(Collections.unmodifiableMap(byKey));
  }

  public Collection<Entity> all() {
    return byKey.values();
  }

  public int size() {
    return byKey.size();
  }

  /** The tables whose default action this sets. */
  public Set<Integer> defaults() {
    return all().stream()
        .filter(Entities::isDefault)
        .map(entity -> entity.getTableEntry().getTableId())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  static boolean isDefault(Entity entity) {
    return entity.getTableEntry().getIsDefaultAction();
  }

  public static Entity keyOf(Entity entity) {
    Entity.Builder key = entity.toBuilder();
    switch (entity.getEntityCase()) {
      case TABLE_ENTRY ->
          key.getTableEntryBuilder().clearAction().clearMetadata().clearIdleTimeoutNs();
      case ACTION_PROFILE_MEMBER -> key.getActionProfileMemberBuilder().clearAction();
      case ACTION_PROFILE_GROUP -> key.getActionProfileGroupBuilder().clearMembers().clearMaxSize();
      case DIGEST_ENTRY -> key.getDigestEntryBuilder().clearConfig();
      case PACKET_REPLICATION_ENGINE_ENTRY -> {
        var engine = key.getPacketReplicationEngineEntryBuilder();
        if (engine.hasCloneSessionEntry()) {
          engine
              .getCloneSessionEntryBuilder()
              .clearReplicas()
              .clearClassOfService()
              .clearPacketLengthBytes();
        } else {
          engine.getMulticastGroupEntryBuilder().clearReplicas();
        }
      }
      default -> {}
    }
    return key.build();
  }

  static Entity canonical(Entity entity) {
    Entity.Builder result = entity.toBuilder();
    if (entity.hasTableEntry()) {
      result.setTableEntry(canonical(entity.getTableEntry()));
    } else if (entity.hasActionProfileMember()) {
      result
          .getActionProfileMemberBuilder()
          .setAction(canonical(entity.getActionProfileMember().getAction()));
    } else if (entity.getPacketReplicationEngineEntry().hasCloneSessionEntry()) {
      var session = result.getPacketReplicationEngineEntryBuilder().getCloneSessionEntryBuilder();
      List<Replica> replicas = session.getReplicasList().stream().sorted(BY_PORT).toList();
      session.clearReplicas().addAllReplicas(replicas);
    } else if (entity.getPacketReplicationEngineEntry().hasMulticastGroupEntry()) {
      var group = result.getPacketReplicationEngineEntryBuilder().getMulticastGroupEntryBuilder();
      List<Replica> replicas = group.getReplicasList().stream().sorted(BY_PORT).toList();
      group.clearReplicas().addAllReplicas(replicas);
    }
    return result.build();
  }

  /** Leaves out what the switch keeps by itself, such as counters and the time of the last hit. */
  private static TableEntry canonical(TableEntry entry) {
    TableEntry.Builder result =
        TableEntry.newBuilder()
            .setTableId(entry.getTableId())
            .setPriority(entry.getPriority())
            .setIsDefaultAction(entry.getIsDefaultAction())
            .setMetadata(entry.getMetadata())
            .setIdleTimeoutNs(entry.getIdleTimeoutNs());
    entry.getMatchList().stream()
        .sorted(Comparator.comparingInt(FieldMatch::getFieldId))
        .forEach(match -> result.addMatch(canonical(match)));
    if (entry.getAction().hasAction()) {
      result.getActionBuilder().setAction(canonical(entry.getAction().getAction()));
    } else if (entry.getAction().hasActionProfileActionSet()) {
      var set = result.getActionBuilder().getActionProfileActionSetBuilder();
      entry.getAction().getActionProfileActionSet().getActionProfileActionsList().stream()
          .map(Entities::canonical)
          .sorted(
              Comparator.comparing(
                  ActionProfileAction::toByteString,
                  ByteString.unsignedLexicographicalComparator()))
          .forEach(set::addActionProfileActions);
    } else if (entry.getAction().getSerializedSize() > 0) {
      result.setAction(entry.getAction());
    }
    return result.build();
  }

  private static ActionProfileAction canonical(ActionProfileAction member) {
    return ActionProfileAction.newBuilder()
        .setAction(canonical(member.getAction()))
        .setWeight(member.getWeight())
        .build();
  }

  private static FieldMatch canonical(FieldMatch match) {
    FieldMatch.Builder result = match.toBuilder();
    switch (match.getFieldMatchTypeCase()) {
      case EXACT -> result.getExactBuilder().setValue(Values.shortest(match.getExact().getValue()));
      case OPTIONAL ->
          result.getOptionalBuilder().setValue(Values.shortest(match.getOptional().getValue()));
      case LPM -> result.getLpmBuilder().setValue(Values.shortest(match.getLpm().getValue()));
      case TERNARY ->
          result
              .getTernaryBuilder()
              .setValue(Values.shortest(match.getTernary().getValue()))
              .setMask(Values.shortest(match.getTernary().getMask()));
      case RANGE ->
          result
              .getRangeBuilder()
              .setLow(Values.shortest(match.getRange().getLow()))
              .setHigh(Values.shortest(match.getRange().getHigh()));
      default -> {}
    }
    return result.build();
  }

  private static Action canonical(Action action) {
    Action.Builder result = Action.newBuilder().setActionId(action.getActionId());
    action.getParamsList().stream()
        .sorted(Comparator.comparingInt(Action.Param::getParamId))
        .forEach(
            param ->
                result.addParams(param.toBuilder().setValue(Values.shortest(param.getValue()))));
    return result.build();
  }
}
