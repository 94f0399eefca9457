package io.tempotrace.formats.flightrecorder;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.flightrecorder.Dump.Entry;
import io.tempotrace.formats.flightrecorder.Dump.Progress;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.JsonTrees;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringTokenizer;
import java.util.TreeMap;

/** Turns the tree of a dump, from JSON or from a pickle, into a {@link Dump}. */
final class DumpParser {
  static final int MAX_RANK = (1 << 20) - 1;

  private static final long MAX_NUMBER = (1L << 62) - 1;
  private static final int MAX_NAME = 200;

  private DumpParser() {}

  static boolean isDump(JsonNode tree) {
    return tree.has("pg_config")
        || tree.has("pg_status")
        || tree.path("entries").path(0).has("profiling_name");
  }

  static Dump parse(int rank, JsonNode tree) throws BadDumpException {
    Map<String, List<Integer>> groups = new TreeMap<>();
    for (Map.Entry<String, JsonNode> group : tree.path("pg_config").properties()) {
      String name = shortened(group.getKey());
      groups.put(name, ranks(group.getValue().path("ranks"), "/pg_config/" + name + "/ranks"));
    }
    // The JSON form leaves the key out when there are no entries.
    JsonNode listed = tree.path("entries");
    if (tree.hasNonNull("entries") && !listed.isArray()) {
      throw new BadDumpException("/entries must be a list");
    }
    List<Entry> entries = new ArrayList<>();
    for (JsonNode entry : listed) {
      entries.add(entry(entry, "/entries/" + entries.size()));
    }
    return new Dump(
        rank, groups, progress(tree.path("pg_status"), groups, entries), withBatchesEnded(entries));
  }

  private static Entry entry(JsonNode entry, String place) throws BadDumpException {
    JsonNode group = entry.path("process_group");
    String groupName = (group.isArray() ? group.path(0) : group).asText("");
    long localGroup = number(entry, "pg_id", place, -1);
    long sequence = number(entry, "collective_seq_id", place, number(entry, "seq_id", place, -1));
    long createdNs = number(entry, "time_created_ns", place, -1);
    if (sequence < 0 || createdNs < 0) {
      throw new BadDumpException(
          place + " has no " + (sequence < 0 ? "collective_seq_id" : "time_created_ns"));
    } else if (groupName.isEmpty() && localGroup < 0) {
      throw new BadDumpException(place + " has no process_group");
    }
    String name = shortened(JsonTrees.text(entry, "profiling_name").strip());
    long completedNs = Math.max(0, number(entry, "time_discovered_completed_ns", place, 0));
    return new Entry(
        name.isEmpty() ? "collective" : name,
        groupName.isEmpty() ? String.valueOf(localGroup) : shortened(groupName),
        localGroup,
        sequence,
        number(entry, "p2p_seq_id", place, 0),
        entry.path("is_p2p").asBoolean() || OperationNames.op(name).pointToPoint(),
        createdNs,
        completedNs,
        completedNs > 0 || JsonTrees.text(entry, "state").strip().equalsIgnoreCase("completed"),
        entry.path("retired").asBoolean());
  }

  /** The members of a batch stay "scheduled" for ever, so they take its closing entry's state. */
  private static List<Entry> withBatchesEnded(List<Entry> entries) {
    List<Entry> ended = new ArrayList<>();
    Map<String, Entry> closings = new HashMap<>();
    for (int i = entries.size() - 1; i >= 0; i--) {
      Entry entry = entries.get(i);
      Entry closing = closings.get(entry.group());
      if (entry.closesBatch()) {
        closings.put(entry.group(), entry);
        ended.add(entry);
      } else if (closing != null
          && closing.sequence() == entry.sequence()
          && closing.transfers() == entry.transfers()) {
        if (closing.pointToPoint() && ended.get(ended.size() - 1).equals(closing)) {
          ended.remove(ended.size() - 1); // It names no peer; its members do.
        }
        ended.add(entry.endingWith(closing));
      } else {
        ended.add(entry);
      }
    }
    Collections.reverse(ended);
    return ended;
  }

  /**
   * The counters go by a group's local number, and only entries tie that to its name. The other
   * groups pair off in order, since numbers and numeric names both count up as groups are made.
   */
  private static Map<String, Progress> progress(
      JsonNode status, Map<String, List<Integer>> groups, List<Entry> entries)
      throws BadDumpException {
    Map<String, Progress> unnamed = new HashMap<>();
    for (Map.Entry<String, JsonNode> group : status.properties()) {
      String place = "/pg_status/" + shortened(group.getKey());
      unnamed.put(
          group.getKey(),
          new Progress(
              number(group.getValue(), "last_enqueued_collective", place, -1),
              number(group.getValue(), "last_completed_collective", place, -1)));
    }
    Map<String, Progress> named = new TreeMap<>();
    for (Entry entry : entries) {
      Progress progress = unnamed.remove(String.valueOf(entry.localGroup()));
      if (progress != null) {
        named.put(entry.group(), progress);
      }
    }
    if (!named.containsKey("0") && unnamed.containsKey("0") && groups.containsKey("0")) {
      named.put("0", unnamed.remove("0"));
    }
    Comparator<String> numeric =
        Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder());
    List<String> names =
        groups.keySet().stream().filter(name -> !named.containsKey(name)).sorted(numeric).toList();
    List<Progress> counters =
        unnamed.entrySet().stream()
            .sorted(Map.Entry.comparingByKey(numeric))
            .map(Map.Entry::getValue)
            .toList();
    if (names.size() == counters.size()
        && (names.size() == 1 || names.stream().allMatch(name -> name.matches("\\d{1,9}")))) {
      for (int i = 0; i < names.size(); i++) {
        named.put(names.get(i), counters.get(i));
      }
    }
    return named;
  }

  /** PyTorch writes the list as text. */
  private static List<Integer> ranks(JsonNode value, String place) throws BadDumpException {
    List<Integer> ranks = new ArrayList<>();
    StringTokenizer words =
        new StringTokenizer(value.isArray() ? value.toString() : value.asText(""), "[], \t\r\n\"");
    while (words.hasMoreTokens()) {
      long rank = number(words.nextToken(), place);
      if (rank < 0 || rank > MAX_RANK || ranks.size() > MAX_RANK) {
        throw new BadDumpException(place + " must list ranks from 0 to " + MAX_RANK);
      }
      ranks.add((int) rank);
    }
    return ranks;
  }

  /** The JSON form writes the counters as text. */
  private static long number(JsonNode object, String key, String place, long absent)
      throws BadDumpException {
    return object.hasNonNull(key) ? number(object.get(key).asText(), place + "/" + key) : absent;
  }

  private static long number(String text, String place) throws BadDumpException {
    try {
      long number = new BigDecimal(Excerpts.shorten(text.strip(), 40)).longValueExact();
      if (number <= MAX_NUMBER) {
        return number;
      }
      throw new BadDumpException(place + " is too large: " + number);
    } catch (NumberFormatException | ArithmeticException e) {
      throw new BadDumpException(place + " must be a whole number, not " + Excerpts.quote(text));
    }
  }

  private static String shortened(String name) {
    return Excerpts.shorten(name, MAX_NAME);
  }
}
