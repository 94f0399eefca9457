package io.tempotrace.formats.clocklog;

import io.tempotrace.core.health.HostTimeline;
import io.tempotrace.core.health.HostTimeline.Timed;
import io.tempotrace.formats.clocklog.LogEntry.TimeBase;
import io.tempotrace.formats.input.InputFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Gathers saved clock logs into a history for each host. */
public final class ClockLogs {
  /** Replies have no times, so each is placed this long after the one before. */
  public static final long REPLY_NS = 1_000_000;

  private static final long REBOOT_NS = 10_000_000_000L;

  /** A large file of some other kind is given up on after this much. */
  private static final long MAX_UNRECOGNISED_BYTES = 64 << 20;

  private static final Pattern NOT_THE_HOST =
      Pattern.compile("(?i)(\\.(log|txt|out|csv|gz|\\d))+$|[._-]?(ptp4l|phc2sys|ts2phc|pmc)");

  /** One host's history, for one boot and on one time base. */
  public record HostLog(String host, List<String> files, TimeBase base, HostTimeline history) {}

  private record Key(String folder, String host, TimeBase base, int boot) {}

  private record Gathered(Set<String> files, List<Timed> readings) {}

  private record Position(int boot, long timeNs) {}

  private final Map<Key, Gathered> hosts = new LinkedHashMap<>();

  /** Takes the file if it holds anything from linuxptp or chrony. */
  public boolean offer(InputFile file) {
    List<LogEntry> entries = new ArrayList<>();
    ClockLogParser parser = new ClockLogParser(entries::add);
    LineSplitter lines = new LineSplitter(parser::line);
    try (InputStream in = file.openText()) {
      byte[] buffer = new byte[64 << 10];
      long read = 0;
      for (int count; (count = in.read(buffer)) >= 0; read += count) {
        lines.add(buffer, count);
        if (entries.isEmpty() && read > MAX_UNRECOGNISED_BYTES) {
          return false;
        }
      }
    } catch (IOException e) {
      return false; // The caller reports it, as for any file that it cannot use.
    }
    lines.finish();
    parser.finish();
    gather(file.name(), entries);
    return !entries.isEmpty();
  }

  private void gather(String file, List<LogEntry> entries) {
    Path path = Path.of(file).toAbsolutePath().normalize();
    String stem =
        NOT_THE_HOST
            .matcher(String.valueOf(path.getFileName()))
            .replaceAll("")
            .replaceFirst("^[._-]+", "");
    Map<String, Position> positions = new HashMap<>();
    long replies = 0;
    for (LogEntry entry : entries) {
      String writer = entry.host() + " " + entry.program();
      Position before = positions.getOrDefault(writer, new Position(0, 0));
      boolean rebooted =
          entry.base() == TimeBase.MONOTONIC && entry.timeNs() < before.timeNs() - REBOOT_NS;
      int boot = before.boot() + (rebooted ? 1 : 0);
      positions.put(writer, new Position(boot, entry.timeNs()));
      boolean untimed = entry.base() == TimeBase.NONE;
      Key key =
          entry.host().isEmpty()
              ? new Key(untimed ? file : String.valueOf(path.getParent()), stem, entry.base(), boot)
              : new Key("", entry.host(), entry.base(), boot);
      Gathered gathered =
          hosts.computeIfAbsent(key, k -> new Gathered(new LinkedHashSet<>(), new ArrayList<>()));
      gathered.files().add(file);
      long atNs = untimed ? ++replies * REPLY_NS : entry.timeNs();
      entry.readings().forEach(reading -> gathered.readings().add(new Timed(atNs, reading)));
    }
  }

  public boolean isEmpty() {
    return hosts.isEmpty();
  }

  public List<HostLog> histories() {
    List<HostLog> logs = new ArrayList<>();
    hosts.forEach(
        (key, gathered) -> {
          List<String> files = List.copyOf(gathered.files());
          logs.add(
              new HostLog(
                  name(key, files), files, key.base(), HostTimeline.of(gathered.readings())));
        });
    return logs;
  }

  /** Where the lines name no host, it goes by what its files have in common. */
  private static String name(Key key, List<String> files) {
    if (key.folder().isEmpty() || (files.size() > 1 && !key.host().isEmpty())) {
      return key.host();
    }
    return String.valueOf(Path.of(files.size() > 1 ? key.folder() : files.get(0)).getFileName());
  }
}
