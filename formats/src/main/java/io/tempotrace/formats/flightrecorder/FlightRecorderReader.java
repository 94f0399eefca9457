package io.tempotrace.formats.flightrecorder;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.otlp.RequestPacker;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.formats.text.TextInput;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads PyTorch Flight Recorder dumps. Those of one folder become one trace. */
public final class FlightRecorderReader {
  private static final int HEAD_BYTES = 128;
  private static final int NO_RANK = -1;

  /** The number after "rank", or else the last one. */
  private static final List<Pattern> RANK_IN_NAME =
      List.of(
          Pattern.compile("(?i)rank[-_ ]?(\\d{1,7})(?!\\d)"),
          Pattern.compile("(?<!\\d)(\\d{1,7})\\D*$"));

  private record Source(String file, Dump dump) {}

  private final InputListener listener;
  private final Map<String, Map<Integer, Source>> folders = new LinkedHashMap<>();

  public FlightRecorderReader(InputListener listener) {
    this.listener = listener;
  }

  public static boolean isPickle(InputFile file) throws IOException {
    try (InputStream in = file.openText()) {
      return Pickle.begins(in.readNBytes(HEAD_BYTES));
    }
  }

  /**
   * Job folders hold other pickles too, so one that nobody asked for by name may be skipped.
   *
   * @return whether it was a dump
   */
  public boolean addPickle(InputFile file, boolean named) {
    String problem;
    boolean wanted = named;
    try (InputStream in = file.openText()) {
      JsonNode tree = Pickle.read(in.readNBytes(Pickle.MAX_BYTES + 1));
      if (DumpParser.isDump(tree)) {
        add(file, tree);
        return true;
      }
      problem = "it is a pickle, but not a Flight Recorder dump";
    } catch (IOException e) {
      problem = TextInput.describe(e);
      wanted |= rankOf(file) != NO_RANK;
    }
    if (wanted) {
      listener.error(file.name() + ": " + problem);
    } else {
      listener.note(file.name() + ": skipped, " + problem);
    }
    return false;
  }

  public void addJson(InputFile file) {
    file.readValues(
        parser -> {
          JsonNode tree = JsonTrees.read(parser);
          if (DumpParser.isDump(tree)) {
            add(file, tree);
          } else {
            listener.error(file.name() + ": holds JSON that is not a Flight Recorder dump");
          }
        },
        listener);
  }

  /** Hands on the spans of all the files added. */
  public void finish() {
    folders.values().forEach(ranks -> emit(List.copyOf(ranks.values())));
    folders.clear();
  }

  private void add(InputFile file, JsonNode tree) {
    try {
      int rank = rankOf(file);
      if (rank == NO_RANK) {
        throw new BadDumpException(
            "a Flight Recorder dump needs its rank in its file name, as in rank_3");
      }
      Source source = new Source(file.name(), DumpParser.parse(rank, tree));
      String folder = String.valueOf(new File(file.name()).getAbsoluteFile().getParent());
      Source earlier =
          folders.computeIfAbsent(folder, unused -> new TreeMap<>()).putIfAbsent(rank, source);
      // A file beside its own gzipped copy is no mistake.
      if (earlier != null && !earlier.dump().equals(source.dump())) {
        throw new BadDumpException(
            "rank %d already has a dump, in %s; give each job a folder of its own"
                .formatted(rank, earlier.file()));
      }
    } catch (BadDumpException e) {
      listener.error(file.name() + ": " + TextInput.describe(e));
    }
  }

  private void emit(List<Source> sources) {
    List<Dump> dumps = sources.stream().map(Source::dump).toList();
    DumpedJob job = new DumpedJob(dumps);
    DumpSpans spans = new DumpSpans(job, dumps);
    for (Source source : sources) {
      RequestPacker packer = new RequestPacker(request -> listener.request(source.file(), request));
      spans.emit(source.dump(), packer);
      packer.flush();
    }
    if (dumps.size() < job.worldSize()) {
      listener.note(
          "%s: the dumps of %d of its job's %d ranks were given"
              .formatted(sources.get(0).file(), dumps.size(), job.worldSize()));
    }
  }

  private static int rankOf(InputFile file) {
    String name = new File(file.name()).getName();
    for (Pattern pattern : RANK_IN_NAME) {
      Matcher number = pattern.matcher(name);
      if (number.find()) {
        int rank = Integer.parseInt(number.group(1));
        return rank <= DumpParser.MAX_RANK ? rank : NO_RANK;
      }
    }
    return NO_RANK;
  }
}
