package io.tempotrace.formats.pytorch;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Gives the members of one collective the same id on every rank. */
final class CollectiveMatcher {
  record Match(String collectiveId, boolean inferred) {}

  private CollectiveMatcher() {}

  /** Takes each rank's calls, lowest rank first. */
  static Map<CollectiveCall, Match> match(List<List<CollectiveCall>> ranks) {
    Map<CollectiveCall, Match> matches = new HashMap<>();
    Map<String, GroupAlignment> alignments = new LinkedHashMap<>();
    Set<String> unnumbered = new HashSet<>();
    // The two ends of a transfer count separately, so their numbers need not agree.
    ranks.stream()
        .flatMap(List::stream)
        .filter(call -> call.sequence() < 0 || call.op().pointToPoint())
        .forEach(call -> unnumbered.add(channel(call)));
    for (List<CollectiveCall> rank : ranks) {
      rank.stream()
          .collect(
              Collectors.groupingBy(
                  CollectiveMatcher::channel, LinkedHashMap::new, Collectors.toList()))
          .forEach(
              (channel, calls) -> {
                if (unnumbered.contains(channel)) {
                  alignments.computeIfAbsent(channel, unused -> new GroupAlignment()).add(calls);
                } else {
                  calls.forEach(call -> matches.put(call, numbered(channel, call)));
                }
              });
    }
    alignments.forEach(
        (channel, alignment) -> {
          List<List<CollectiveCall>> collectives = alignment.collectives();
          for (int i = 0; i < collectives.size(); i++) {
            Match match = new Match(channel + "~" + i, true);
            for (CollectiveCall call : collectives.get(i)) {
              boolean numbered = call.sequence() >= 0 && !call.op().pointToPoint();
              matches.put(
                  call,
                  numbered
                      ? numbered(channel, call)
                      : borrowNumber(channel, collectives.get(i), match));
            }
          }
        });
    return matches;
  }

  private static Match numbered(String channel, CollectiveCall call) {
    return new Match(channel + "#" + call.sequence(), false);
  }

  /** A kernel that lost its args takes the number of a member that it was aligned with. */
  private static Match borrowNumber(String channel, List<CollectiveCall> members, Match fallback) {
    return members.stream()
        .limit(8)
        .filter(member -> member.sequence() >= 0 && !member.op().pointToPoint())
        .findFirst()
        .map(member -> new Match(numbered(channel, member).collectiveId(), true))
        .orElse(fallback);
  }

  /** Calls can only match within a channel: a group, or a pair of ranks in it. */
  private static String channel(CollectiveCall call) {
    String group = "pg" + call.group();
    if (!call.op().pointToPoint()) {
      return group;
    }
    return call.peer() < 0
        ? group + ":p2p"
        : group
            + ":"
            + Math.min(call.rank(), call.peer())
            + "-"
            + Math.max(call.rank(), call.peer());
  }
}
