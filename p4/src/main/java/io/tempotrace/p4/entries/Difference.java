package io.tempotrace.p4.entries;

import io.tempotrace.p4.pipeline.Schema;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.Update;

/**
 * The updates that turn one state into another.
 *
 * @param stages a server may reorder a batch, so each stage needs a call of its own
 */
public record Difference(List<List<Update>> stages) {
  /** What is pointed at comes before what points at it, and goes after it. */
  private enum Stage {
    MAKE_ROOM,
    ADD_TARGETS,
    ADD_GROUPS,
    ADD_ENTRIES,
    DROP_ENTRIES,
    DROP_GROUPS,
    DROP_TARGETS
  }

  /** A default action in {@code held} that is not {@code wanted} goes back to the program's. */
  public static Difference between(Entities held, Entities wanted, Schema schema) {
    Map<Stage, List<Update>> stages = new EnumMap<>(Stage.class);
    Map<Integer, Integer> peak = new HashMap<>();
    held.all().forEach(entity -> peak.merge(entity.getTableEntry().getTableId(), 1, Integer::sum));
    wanted
        .byKey()
        .forEach(
            (key, entity) -> {
              Entity before = held.byKey().get(key);
              if (entity.equals(before)) {
                return;
              }
              boolean isNew = before == null && !Entities.isDefault(entity);
              peak.merge(entity.getTableEntry().getTableId(), isNew ? 1 : 0, Integer::sum);
              Stage stage =
                  entity.hasTableEntry()
                      ? Stage.ADD_ENTRIES
                      : entity.hasActionProfileGroup() ? Stage.ADD_GROUPS : Stage.ADD_TARGETS;
              add(stages, stage, isNew ? Update.Type.INSERT : Update.Type.MODIFY, entity);
            });
    for (Entity key : held.byKey().keySet()) {
      if (wanted.byKey().containsKey(key)) {
        continue;
      }
      if (Entities.isDefault(key)) {
        add(stages, Stage.DROP_ENTRIES, Update.Type.MODIFY, key);
      } else if (key.hasTableEntry()) {
        // New routes go in before old ones go out, unless the table cannot hold both.
        int id = key.getTableEntry().getTableId();
        Table table = schema.table(id);
        boolean full = table != null && peak.getOrDefault(id, 0) > table.getSize();
        add(stages, full ? Stage.MAKE_ROOM : Stage.DROP_ENTRIES, Update.Type.DELETE, key);
      } else {
        add(
            stages,
            key.hasActionProfileGroup() ? Stage.DROP_GROUPS : Stage.DROP_TARGETS,
            Update.Type.DELETE,
            key);
      }
    }
    return new Difference(List.copyOf(stages.values()));
  }

  public List<Update> updates() {
    return stages.stream().flatMap(List::stream).toList();
  }

  public boolean isEmpty() {
    return stages.isEmpty();
  }

  public int count(Update.Type type) {
    return (int) updates().stream().filter(update -> update.getType() == type).count();
  }

  public String summary() {
    return "%s inserted, %s modified, %s deleted"
        .formatted(count(Update.Type.INSERT), count(Update.Type.MODIFY), count(Update.Type.DELETE));
  }

  private static void add(
      Map<Stage, List<Update>> stages, Stage stage, Update.Type type, Entity entity) {
    stages
        .computeIfAbsent(stage, unused -> new ArrayList<>())
        .add(Update.newBuilder().setType(type).setEntity(entity).build());
  }
}
