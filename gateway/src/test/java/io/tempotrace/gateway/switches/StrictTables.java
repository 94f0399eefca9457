package io.tempotrace.gateway.switches;

import com.google.protobuf.ByteString;
import com.google.rpc.Code;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import p4.config.v1.P4InfoOuterClass.MatchField;
import p4.config.v1.P4InfoOuterClass.P4Info;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.v1.P4RuntimeOuterClass.Action;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.FieldMatch;
import p4.v1.P4RuntimeOuterClass.TableEntry;
import p4.v1.P4RuntimeOuterClass.Update;

/** The forwarding state of a {@link StrictSwitch}. It shares no logic with the client. */
final class StrictTables {
  private final P4Info info;
  private final Map<List<Object>, Entity> held = new HashMap<>();

  StrictTables(P4Info info) {
    this.info = info;
  }

  synchronized Set<Entity> all() {
    return Set.copyOf(held.values());
  }

  synchronized void wipe() {
    held.clear();
  }

  synchronized Code apply(Update update) {
    Entity entity = update.getEntity();
    TableEntry entry = entity.getTableEntry();
    List<Object> key = key(entity);
    if (entry.getIsDefaultAction()) {
      if (update.getType() != Update.Type.MODIFY
          || table(entry).getConstDefaultActionId() != 0
          || entry.getMatchCount() > 0) {
        return Code.INVALID_ARGUMENT;
      }
      held.compute(key, (unused, old) -> entry.hasAction() ? entity : null);
      return Code.OK;
    } else if (update.getType() == Update.Type.DELETE) {
      return held.remove(key) == null ? Code.NOT_FOUND : Code.OK;
    } else if (entity.hasTableEntry() && !isValid(entry)) {
      return Code.INVALID_ARGUMENT;
    } else if (held.containsKey(key) != (update.getType() == Update.Type.MODIFY)) {
      return held.containsKey(key) ? Code.ALREADY_EXISTS : Code.NOT_FOUND;
    } else if (entity.hasTableEntry()
        && !held.containsKey(key)
        && count(entry.getTableId()) >= table(entry).getSize()) {
      return Code.RESOURCE_EXHAUSTED;
    } else if (entry.getAction().getActionProfileMemberId() != 0
        && !held.containsKey(List.of("member", entry.getAction().getActionProfileMemberId()))) {
      return Code.NOT_FOUND;
    }
    held.put(key, entity);
    return Code.OK;
  }

  /** With the keys in reverse order and exact values padded, as old servers answer. */
  synchronized List<Entity> read(Entity query) {
    TableEntry wanted = query.getTableEntry();
    List<Entity> found = new ArrayList<>();
    for (Entity entity : held.values()) {
      TableEntry entry = entity.getTableEntry();
      if (!key(entity).get(0).equals(key(query).get(0))
          || (wanted.getTableId() != 0 && wanted.getTableId() != entry.getTableId())) {
        continue;
      }
      Entity.Builder answer = entity.toBuilder();
      for (int i = 0; i < entry.getMatchCount(); i++) {
        FieldMatch.Builder match = entry.getMatch(i).toBuilder();
        if (match.hasExact()) {
          match
              .getExactBuilder()
              .setValue(ByteString.copyFrom(new byte[1]).concat(match.getExact().getValue()));
        }
        answer.getTableEntryBuilder().setMatch(entry.getMatchCount() - 1 - i, match);
      }
      found.add(answer.build());
    }
    if (found.isEmpty() && wanted.getIsDefaultAction()) {
      found.add(query);
    }
    return found;
  }

  private long count(int table) {
    return held.values().stream()
        .map(Entity::getTableEntry)
        .filter(entry -> entry.getTableId() == table && !entry.getIsDefaultAction())
        .count();
  }

  private static List<Object> key(Entity entity) {
    TableEntry entry = entity.getTableEntry();
    var engine = entity.getPacketReplicationEngineEntry();
    return switch (entity.getEntityCase()) {
      case TABLE_ENTRY ->
          List.of(
              entry.getIsDefaultAction() ? "default" : "entry",
              entry.getTableId(),
              Set.copyOf(entry.getMatchList()),
              entry.getPriority());
      case ACTION_PROFILE_MEMBER ->
          List.of("member", entity.getActionProfileMember().getMemberId());
      case ACTION_PROFILE_GROUP -> List.of("group", entity.getActionProfileGroup().getGroupId());
      case DIGEST_ENTRY -> List.of("digest", entity.getDigestEntry().getDigestId());
      default ->
          List.of(
              engine.getTypeCase(),
              engine.getCloneSessionEntry().getSessionId(),
              engine.getMulticastGroupEntry().getMulticastGroupId());
    };
  }

  private Table table(TableEntry entry) {
    return info.getTablesList().stream()
        .filter(table -> table.getPreamble().getId() == entry.getTableId())
        .findFirst()
        .orElseThrow();
  }

  private boolean isValid(TableEntry entry) {
    Table table = table(entry);
    boolean prioritised = false;
    int matched = 0;
    for (MatchField field : table.getMatchFieldsList()) {
      prioritised |=
          field.getMatchType() != MatchField.MatchType.EXACT
              && field.getMatchType() != MatchField.MatchType.LPM;
      Optional<FieldMatch> match =
          entry.getMatchList().stream()
              .filter(one -> one.getFieldId() == field.getId())
              .findFirst();
      if (match.isPresent()
          ? !isValid(match.get(), field)
          : field.getMatchType() == MatchField.MatchType.EXACT) {
        return false;
      }
      matched += match.isPresent() ? 1 : 0;
    }
    var action = entry.getAction();
    return !table.getIsConstTable()
        && matched == entry.getMatchCount()
        && prioritised == (entry.getPriority() > 0)
        && action.hasAction() == (table.getImplementationId() == 0)
        && (!action.hasAction() || isValid(action.getAction()))
        && action.getActionProfileActionSet().getActionProfileActionsList().stream()
            .allMatch(member -> member.getWeight() > 0 && isValid(member.getAction()));
  }

  private boolean isValid(Action action) {
    var params =
        info.getActionsList().stream()
            .filter(one -> one.getPreamble().getId() == action.getActionId())
            .findFirst()
            .orElseThrow()
            .getParamsList();
    return params.size() == action.getParamsCount()
        && action.getParamsList().stream()
            .allMatch(
                param -> fits(param.getValue(), params.get(param.getParamId() - 1).getBitwidth()));
  }

  private static boolean isValid(FieldMatch match, MatchField field) {
    int bits = field.getBitwidth();
    return match.getFieldMatchTypeCase().name().equals(field.getMatchType().name())
        && switch (field.getMatchType()) {
          case EXACT -> fits(match.getExact().getValue(), bits);
          case OPTIONAL -> fits(match.getOptional().getValue(), bits);
          case LPM -> {
            int host = bits - match.getLpm().getPrefixLen();
            BigInteger value = number(match.getLpm().getValue());
            yield fits(match.getLpm().getValue(), bits)
                && host < bits
                && value.shiftRight(host).shiftLeft(host).equals(value);
          }
          case TERNARY -> {
            BigInteger mask = number(match.getTernary().getMask());
            yield fits(match.getTernary().getValue(), bits)
                && fits(match.getTernary().getMask(), bits)
                && mask.signum() > 0
                && number(match.getTernary().getValue()).andNot(mask).signum() == 0;
          }
          default -> {
            BigInteger span =
                number(match.getRange().getHigh()).subtract(number(match.getRange().getLow()));
            yield fits(match.getRange().getLow(), bits)
                && fits(match.getRange().getHigh(), bits)
                && span.signum() >= 0
                && span.bitCount() < bits;
          }
        };
  }

  private static boolean fits(ByteString value, int bits) {
    return number(value).bitLength() <= bits
        && value.size() == Math.max(1, (number(value).bitLength() + 7) / 8);
  }

  private static BigInteger number(ByteString value) {
    return new BigInteger(1, value.toByteArray());
  }
}
