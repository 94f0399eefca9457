package io.tempotrace.formats.pytorch;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Labels;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the collectives among a profile's events. */
final class CollectiveCalls {
  private static final Pattern KERNEL =
      Pattern.compile("(?:void )?[nr]ccl(?:Dev)?Kernel_?([A-Za-z]*).*", Pattern.DOTALL);
  private static final Pattern NUMBER = Pattern.compile("[0-9]{1,9}");

  /** A launch sits a few frames below the operator and annotation that describe it. */
  private static final int MAX_ANCESTORS = 8;

  private CollectiveCalls() {}

  static List<CollectiveCall> of(Profile profile) {
    List<Event> members = profile.events().stream().filter(CollectiveCalls::isCollective).toList();
    // The args are sometimes missing, but a stream serves one group.
    Map<List<String>, Event> describedByLane = new HashMap<>();
    for (Event member : members) {
      Event described = described(member);
      if (described.details.containsKey("Process Group Name")) {
        describedByLane.putIfAbsent(member.lane(), described);
      }
    }
    return members.stream()
        .map(member -> call(profile.header().rankOrZero(), member, describedByLane))
        .toList();
  }

  private static boolean isCollective(Event event) {
    return event.category == Event.Category.KERNEL
        ? event.name.contains("ccl") && KERNEL.matcher(event.name).matches()
        : event.category.onHost() && event.name.startsWith("gloo:");
  }

  private static CollectiveCall call(
      int rank, Event member, Map<List<String>, Event> describedByLane) {
    Event described = described(member);
    Event group =
        described.details.containsKey("Process Group Name")
            ? described
            : describedByLane.getOrDefault(member.lane(), described);
    CollectiveOp op = operation(member, described);
    long elements = described.detail("In msg nelems", -1);
    int elementBytes = elementBytes(described.details.getOrDefault("dtype", ""));
    String ranks = group.details.getOrDefault("Process Group Ranks", "");
    String name = group.details.getOrDefault("Process Group Name", "");
    // Older releases give disjoint groups one name, so the first rank is part of ours.
    List<Integer> listed =
        NUMBER.matcher(ranks).results().map(number -> Integer.valueOf(number.group())).toList();
    return new CollectiveCall(
        rank,
        member.index,
        member.step,
        member.startNs,
        member.endNs,
        op,
        name.isEmpty() || listed.isEmpty() ? name : name + "@" + listed.get(0),
        op.pointToPoint() ? 2 : (int) Math.min(group.detail("Group size", -1), Integer.MAX_VALUE),
        described.detail("Seq", -1),
        elements,
        elements < 0 || elementBytes < 0 ? -1 : elements * elementBytes,
        op.pointToPoint() && !ranks.contains("...") ? peer(rank, op, described, listed) : -1);
  }

  /** The kernel, or the operator above it from which Kineto copies the args. */
  private static Event described(Event member) {
    return ancestors(member)
        .filter(event -> event.details.containsKey("Collective name"))
        .findFirst()
        .orElse(member);
  }

  private static Stream<Event> ancestors(Event member) {
    return Stream.iterate(member, Objects::nonNull, event -> event.parent).limit(MAX_ANCESTORS);
  }

  private static CollectiveOp operation(Event member, Event described) {
    Matcher kernel = KERNEL.matcher(member.name);
    return Stream.concat(
            Stream.of(
                described.details.getOrDefault("Collective name", ""),
                kernel.matches() ? kernel.group(1) : ""),
            ancestors(member)
                .map(e -> e.name)
                .filter(name -> name.startsWith("nccl:") || name.startsWith("gloo:")))
        .map(CollectiveCalls::operationNamed)
        .filter(op -> op != CollectiveOp.OTHER)
        .findFirst()
        .orElse(CollectiveOp.OTHER);
  }

  private static CollectiveOp operationNamed(String name) {
    String letters =
        name.substring(name.indexOf(':') + 1).toLowerCase(Locale.ROOT).replace("_", "");
    // Declared order puts reduce_scatter before reduce. SendRecv kernels serve several operations.
    return Arrays.stream(CollectiveOp.values())
        .filter(
            op ->
                letters.startsWith(Labels.of(op).replace("_", ""))
                    && !letters.startsWith("sendrecv"))
        .findFirst()
        .orElse(CollectiveOp.OTHER);
  }

  private static int peer(int rank, CollectiveOp op, Event described, List<Integer> groupRanks) {
    long inGroup = described.detail(op == CollectiveOp.SEND ? "Dst Rank" : "Src Rank", -1);
    if (groupRanks.size() == 2) {
      return groupRanks.get(groupRanks.get(0) == rank ? 1 : 0);
    } else if (groupRanks.isEmpty()) {
      return (int) Math.max(-1, Math.min(inGroup, Integer.MAX_VALUE));
    }
    return inGroup >= 0 && inGroup < groupRanks.size() ? groupRanks.get((int) inGroup) : -1;
  }

  private static int elementBytes(String type) {
    return switch (type) {
      case "Byte", "Char", "Bool" -> 1;
      case "Half", "BFloat16", "Short" -> 2;
      case "Float", "Int" -> 4;
      case "Double", "Long", "ComplexFloat" -> 8;
      default -> type.startsWith("Float8") ? 1 : -1;
    };
  }
}
