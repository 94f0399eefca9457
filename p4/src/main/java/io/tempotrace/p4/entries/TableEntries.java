package io.tempotrace.p4.entries;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.p4.pipeline.Schema;
import java.math.BigInteger;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import p4.config.v1.P4InfoOuterClass;
import p4.config.v1.P4InfoOuterClass.ActionRef;
import p4.config.v1.P4InfoOuterClass.MatchField;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.v1.P4RuntimeOuterClass.Action;
import p4.v1.P4RuntimeOuterClass.ActionProfileAction;
import p4.v1.P4RuntimeOuterClass.ActionProfileActionSet;
import p4.v1.P4RuntimeOuterClass.FieldMatch;
import p4.v1.P4RuntimeOuterClass.TableAction;
import p4.v1.P4RuntimeOuterClass.TableEntry;

/** Turns one item of {@code entries} into a table entry that keeps P4Runtime's rules. */
final class TableEntries {
  private static final Set<MatchField.MatchType> PRIORITISED =
      EnumSet.of(
          MatchField.MatchType.TERNARY, MatchField.MatchType.RANGE, MatchField.MatchType.OPTIONAL);

  private final Schema schema;

  TableEntries(Schema schema) {
    this.schema = schema;
  }

  TableEntry read(YamlValue item) {
    item.only("table", "match", "priority", "default", "action", "params", "actions");
    YamlValue name = item.get("table");
    Table table =
        Names.find(
            name.text(),
            schema.info().getTablesList(),
            one -> one.getPreamble().getName(),
            "table of this program",
            name);
    TableEntry.Builder entry = TableEntry.newBuilder().setTableId(table.getPreamble().getId());
    YamlValue priority = item.get("priority");
    if (item.get("default").flag(false)) {
      if (item.get("match").isPresent()
          || priority.isPresent()
          || item.get("actions").isPresent()) {
        throw item.error("is a default, which takes one action and neither match nor priority");
      } else if (table.getConstDefaultActionId() != 0 || table.getImplementationId() != 0) {
        throw name.error("has a default action that the program fixes");
      }
      return entry
          .setIsDefaultAction(true)
          .setAction(
              TableAction.newBuilder().setAction(action(item, table, ActionRef.Scope.TABLE_ONLY)))
          .build();
    } else if (table.getIsConstTable()) {
      throw name.error("has entries that the program fixes");
    } else if (table.getMatchFieldsCount() == 0) {
      throw name.error("has no key, so it takes only an entry with \"default: true\"");
    }
    Map<MatchField, YamlValue> given =
        Names.resolve(
            item.get("match"),
            table.getMatchFieldsList(),
            MatchField::getName,
            "key of this table");
    for (MatchField field : table.getMatchFieldsList()) {
      YamlValue value = given.get(field);
      if (value != null && !value.text().equals("*")) {
        match(field, value).ifPresent(entry::addMatch);
      } else if (field.getMatchType() == MatchField.MatchType.EXACT) {
        throw item.get("match").error("needs a value for the exact key " + field.getName());
      }
    }
    if (table.getMatchFieldsList().stream()
        .anyMatch(field -> PRIORITISED.contains(field.getMatchType()))) {
      if (!priority.isPresent()) {
        throw item.error("needs a priority, as its table has a ternary, range or optional key");
      }
      entry.setPriority((int) priority.number(1, Integer.MAX_VALUE));
    } else if (priority.isPresent()) {
      throw priority.error("is only for tables with a ternary, range or optional key");
    }
    return entry.setAction(tableAction(item, table)).build();
  }

  /** Empty for a wildcard, which must be left out. */
  private static Optional<FieldMatch> match(MatchField field, YamlValue value) {
    FieldMatch.Builder match = FieldMatch.newBuilder().setFieldId(field.getId());
    int bits = field.getBitwidth();
    switch (field.getMatchType()) {
      case EXACT -> match.getExactBuilder().setValue(single(value, bits));
      case OPTIONAL -> match.getOptionalBuilder().setValue(single(value, bits));
      case LPM, TERNARY -> {
        boolean ternary = field.getMatchType() == MatchField.MatchType.TERNARY;
        boolean masked = ternary && value.text().contains("&&&");
        String[] parts = value.text().split(masked ? "&&&" : "/", 2);
        BigInteger mask =
            parts.length == 1
                ? Values.ones(bits)
                : masked ? Values.parse(parts[1], bits, value) : prefix(parts[1], bits, value);
        ByteString kept = Values.bytes(Values.parse(parts[0], bits, value).and(mask));
        if (mask.signum() == 0) {
          return Optional.empty();
        } else if (ternary) {
          match.getTernaryBuilder().setValue(kept).setMask(Values.bytes(mask));
        } else {
          match.getLpmBuilder().setValue(kept).setPrefixLen(mask.bitCount());
        }
      }
      case RANGE -> {
        String[] parts = value.text().split("\\.\\.", 2);
        BigInteger low = Values.parse(parts[0], bits, value);
        BigInteger high = Values.parse(parts[parts.length - 1], bits, value);
        if (low.compareTo(high) > 0) {
          throw value.error("must be low..high, with the lower end first");
        } else if (low.signum() == 0 && high.equals(Values.ones(bits))) {
          return Optional.empty();
        }
        match.getRangeBuilder().setLow(Values.bytes(low)).setHigh(Values.bytes(high));
      }
      default -> throw value.error("is a kind of key that P4Runtime does not define");
    }
    return Optional.of(match.build());
  }

  private static BigInteger prefix(String length, int bits, YamlValue place) {
    if (!length.strip().matches("[0-9]{1,5}") || Integer.parseInt(length.strip()) > bits) {
      throw place.error(
          "needs a prefix length from 0 to " + bits + ", not " + Excerpts.quote(length));
    }
    return Values.ones(bits).xor(Values.ones(bits - Integer.parseInt(length.strip())));
  }

  /** A type that the switch translates from a string has no width. */
  private static ByteString single(YamlValue value, int bits) {
    return bits == 0
        ? ByteString.copyFromUtf8(value.text())
        : Values.bytes(Values.parse(value.text(), bits, value));
  }

  private TableAction.Builder tableAction(YamlValue item, Table table) {
    YamlValue set = item.get("actions");
    if (set.isPresent() && (item.get("action").isPresent() || item.get("params").isPresent())) {
      throw item.error("takes either action and params, or actions");
    } else if (table.getImplementationId() == 0) {
      if (set.isPresent()) {
        throw set.error("is only for tables with an action selector; give one action");
      }
      return TableAction.newBuilder().setAction(action(item, table, ActionRef.Scope.DEFAULT_ONLY));
    } else if (set.isPresent() && set.list().isEmpty()) {
      throw set.error("needs at least one action");
    }
    set.list().forEach(member -> member.only("action", "params", "weight"));
    ActionProfileActionSet.Builder members = ActionProfileActionSet.newBuilder();
    for (YamlValue member : set.isPresent() ? set.list() : List.of(item)) {
      members.addActionProfileActions(
          ActionProfileAction.newBuilder()
              .setAction(action(member, table, ActionRef.Scope.DEFAULT_ONLY))
              .setWeight((int) member.get("weight").number(1, 65_535, 1)));
    }
    return TableAction.newBuilder().setActionProfileActionSet(members);
  }

  private Action action(YamlValue item, Table table, ActionRef.Scope excluded) {
    YamlValue name = item.get("action");
    List<P4InfoOuterClass.Action> allowed =
        table.getActionRefsList().stream()
            .filter(ref -> ref.getScope() != excluded)
            .map(ref -> requireNonNull(schema.action(ref.getId())))
            .toList();
    P4InfoOuterClass.Action declared =
        Names.find(
            name.text(),
            allowed,
            one -> one.getPreamble().getName(),
            "action that this entry may have",
            name);
    Map<P4InfoOuterClass.Action.Param, YamlValue> given =
        Names.resolve(
            item.get("params"),
            declared.getParamsList(),
            P4InfoOuterClass.Action.Param::getName,
            "parameter of this action");
    Action.Builder action = Action.newBuilder().setActionId(declared.getPreamble().getId());
    for (P4InfoOuterClass.Action.Param param : declared.getParamsList()) {
      YamlValue value = given.get(param);
      if (value == null) {
        throw item.get("params").error("needs a value for " + param.getName());
      }
      action
          .addParamsBuilder()
          .setParamId(param.getId())
          .setValue(single(value, param.getBitwidth()));
    }
    return action.build();
  }
}
