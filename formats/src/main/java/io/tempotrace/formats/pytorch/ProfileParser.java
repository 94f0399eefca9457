package io.tempotrace.formats.pytorch;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.tempotrace.core.span.Span;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.otlp.SpanFields;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Json;
import io.tempotrace.formats.text.Micros;
import io.tempotrace.formats.text.TextInput;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Streams one PyTorch Profiler (Kineto) file into events. */
final class ProfileParser {
  private static final Pattern RANK_IN_NAME = Pattern.compile("(?i)rank[-_]?([0-9]{1,7})[^/]*$");

  /** September 2001. A later time is already absolute, even in a file that has a base. */
  private static final long ABSOLUTE_NS = 1_000_000_000_000_000_000L;

  private static final Set<String> DETAILS =
      Set.of(
          "cuda_sync_kind",
          "wait_on_stream",
          "wait_on_cuda_event_record_corr_id",
          "Collective name",
          "dtype",
          "In msg nelems",
          "Group size",
          "Process Group Name",
          "Process Group Ranks",
          "Seq",
          "Src Rank",
          "Dst Rank");
  private static final Map<String, String> CONTRACT_NAMES =
      Map.of("grid", "tt.grid", "block", "tt.block", "shared memory", "tt.smem");

  private final List<Event> events = new ArrayList<>();
  private final Map<String, String> strings = new HashMap<>();
  private final SpanFields encoder = new SpanFields();
  private final Map<String, Event.Category> categories = new HashMap<>();
  private final boolean withAttributes;
  private int rank = Span.ABSENT;
  private int worldSize = Span.ABSENT;
  private String host = "";
  private long baseNs;

  private ProfileParser(boolean withAttributes) {
    this.withAttributes = withAttributes;
  }

  /** Null if the file is broken: its base time or rank may be in the part that is lost. */
  static @Nullable Profile parse(InputFile file, boolean withAttributes, Consumer<String> errors) {
    ProfileParser parser = new ProfileParser(withAttributes);
    try (InputStream in = file.openText();
        JsonParser json = Json.FILES.createParser(in)) {
      try {
        json.nextToken();
        parser.document(json, problem -> errors.accept(file.name() + ": " + problem));
        return parser.finish(file.name());
      } catch (JsonProcessingException e) {
        errors.accept(file.name() + ": " + Json.describe(e, json));
      }
    } catch (IOException e) {
      errors.accept(file.name() + ": " + TextInput.describe(e));
    }
    return null;
  }

  private void document(JsonParser json, Consumer<String> problems) throws IOException {
    if (json.currentToken() == JsonToken.START_ARRAY) {
      events(json, problems);
      return;
    }
    for (String key; (key = Json.nextMember(json)) != null; ) {
      switch (key) {
        case "traceEvents" -> events(json, problems);
        case "distributedInfo" -> distributedInfo(json);
        case "baseTimeNanoseconds" -> baseNs = json.getValueAsLong();
        case "host_name" -> host = json.getValueAsString("");
        default -> {}
      }
      json.skipChildren();
    }
  }

  private void distributedInfo(JsonParser json) throws IOException {
    if (json.currentToken() == JsonToken.START_OBJECT) {
      for (String key; (key = Json.nextMember(json)) != null; json.skipChildren()) {
        if (key.equals("rank")) {
          rank = Math.max(Span.ABSENT, json.getValueAsInt(Span.ABSENT));
        } else if (key.equals("world_size")) {
          worldSize = Math.max(Span.ABSENT, json.getValueAsInt(Span.ABSENT));
        }
      }
    }
  }

  private void events(JsonParser json, Consumer<String> problems) throws IOException {
    Json.expect(json, JsonToken.START_ARRAY);
    while (json.nextToken() != JsonToken.END_ARRAY) {
      Json.expect(json, JsonToken.START_OBJECT);
      event(json, problems);
    }
  }

  private void event(JsonParser json, Consumer<String> problems) throws IOException {
    Event event = new Event();
    String phase = "";
    String start = "";
    String duration = "0";
    for (String key; (key = Json.nextMember(json)) != null; json.skipChildren()) {
      switch (key) {
        case "ph" -> phase = json.getText();
        case "name" -> event.name = shared(json);
        case "cat" -> event.categoryName = shared(json);
        case "pid" -> event.pid = shared(json);
        case "tid" -> event.tid = shared(json);
        case "ts" -> start = json.getText();
        case "dur" -> duration = json.getText();
        case "args" -> args(json, event);
        default -> {}
      }
    }
    event.category = categories.computeIfAbsent(event.categoryName, Event.Category::of);
    if (!phase.equals("X") || event.category == Event.Category.IGNORED) {
      return;
    }
    try {
      event.startNs = Micros.toNanos(start);
      event.endNs = Math.addExact(event.startNs, Micros.toNanos(duration));
      event.index = events.size();
      events.add(event);
    } catch (NumberFormatException | ArithmeticException e) {
      problems.accept(
          "%s: event %s left out: ts and dur must be microseconds, not %s and %s"
              .formatted(
                  Json.place(json.currentTokenLocation()),
                  Excerpts.quote(event.name),
                  Excerpts.quote(start),
                  Excerpts.quote(duration)));
    }
  }

  private void args(JsonParser json, Event event) throws IOException {
    if (json.currentToken() != JsonToken.START_OBJECT) {
      return;
    }

    for (String key; (key = Json.nextMember(json)) != null; ) {
      if (key.equals("correlation")) {
        event.correlation = json.getValueAsLong(Event.NO_CORRELATION);
      } else if (DETAILS.contains(key) && json.currentToken().isScalarValue()) {
        event.details = event.details.isEmpty() ? new HashMap<>() : event.details;
        event.details.put(key, shared(json));
      }
      // Every name that means something to us has a dot, and none of the profiler's own has.
      if (withAttributes || key.indexOf('.') >= 0) {
        encoder.attribute(CONTRACT_NAMES.getOrDefault(key, key), json);
      } else {
        json.skipChildren();
      }
    }
    event.encodedArgs = encoder.take();
  }

  private String shared(JsonParser json) throws IOException {
    return strings.computeIfAbsent(json.getText(), Function.identity());
  }

  private Profile finish(String fileName) {
    long startNs = Long.MAX_VALUE;
    long endNs = 0;
    boolean wholeMicros = true;
    Set<Long> steps = new TreeSet<>();
    for (Event event : events) {
      wholeMicros &= event.startNs % 1000 == 0 && event.endNs % 1000 == 0;
      long shiftNs = event.startNs < ABSOLUTE_NS ? baseNs : 0;
      event.startNs += shiftNs;
      event.endNs += shiftNs;
      startNs = Math.min(startNs, event.startNs);
      endNs = Math.max(endNs, event.endNs);
      if (Profile.stepNumber(event) != Profile.NO_STEP) {
        steps.add(Profile.stepNumber(event));
      }
    }
    Matcher named = RANK_IN_NAME.matcher(fileName);
    int knownRank = rank == Span.ABSENT && named.find() ? Integer.parseInt(named.group(1)) : rank;
    return new Profile(
        new Profile.Header(
            knownRank,
            worldSize,
            host,
            wholeMicros ? 1000 : 0,
            startNs,
            endNs,
            events.size(),
            steps),
        events);
  }
}
