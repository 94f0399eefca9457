package io.tempotrace.formats.yaml;

import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Quantities;
import io.tempotrace.formats.text.Suggestions;
import io.tempotrace.formats.text.TextInput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/**
 * A place in a YAML document, present or not, read strictly: every accessor throws {@link
 * InvalidYamlException} with the line and the cause. Binding to classes would lose the lines.
 */
public final class YamlValue {
  public static final int MAX_BYTES = 8 << 20;

  private static final int MAX_NESTING = 32;

  private final @Nullable Node node;
  private final String path;
  private final int line;

  private YamlValue(@Nullable Node node, String path, int fallbackLine) {
    boolean isNull =
        node instanceof ScalarNode scalar
            && scalar.isPlain()
            && scalar.getValue().matches("|~|null");
    this.node = isNull ? null : node;
    this.path = path;
    this.line = node == null ? fallbackLine : lineOf(node.getStartMark());
  }

  /** Reads a file and maps it; any error names the file. */
  public static <T> T load(Path file, Function<YamlValue, T> mapper) {
    try {
      return mapper.apply(parse(TextInput.readAll(Files.newInputStream(file), MAX_BYTES)));
    } catch (IOException e) {
      throw new InvalidYamlException(file + ": " + TextInput.describe(e));
    } catch (InvalidYamlException e) {
      throw new InvalidYamlException(file + ": " + e.getMessage());
    }
  }

  public static YamlValue parse(String text) {
    LoadSettings settings = LoadSettings.builder().setCodePointLimit(MAX_BYTES).build();
    int reached = 1;
    try {
      // The composer recurses, so depth is checked on the flat events first.
      int depth = 0;
      for (var event : new Parse(settings).parseString(text)) {
        reached = lineOf(event.getStartMark());
        depth +=
            event instanceof CollectionStartEvent
                ? 1
                : event instanceof CollectionEndEvent ? -1 : 0;
        if (depth > MAX_NESTING) {
          throw new InvalidYamlException(
              "line " + lineOf(event.getStartMark()) + ": nested deeper than " + MAX_NESTING);
        }
      }
      return new YamlValue(new Compose(settings).composeString(text).orElse(null), "", 1);
    } catch (MarkedYamlEngineException e) {
      throw new InvalidYamlException(
          "line "
              + lineOf(e.getProblemMark())
              + ": "
              + Excerpts.shorten(withoutValue(e.getProblem()), 200));
    } catch (YamlEngineException e) {
      throw new InvalidYamlException(
          "not YAML: " + Excerpts.shorten(String.valueOf(e.getMessage()), 200));
    } catch (NumberFormatException e) {
      // The scanner lets this out, with no place, for an escape that is cut short or too large.
      throw new InvalidYamlException(
          "line "
              + reached
              + " or later: a \\x, \\u or \\U escape is not a character; put text with backslashes in single quotes");
    }
  }

  public boolean isPresent() {
    return node != null;
  }

  public boolean isScalar() {
    return node instanceof ScalarNode;
  }

  /** Checks that this mapping has only these keys, each at most once. */
  public YamlValue only(String... allowed) {
    Set<String> seen = new HashSet<>();
    for (NodeTuple entry : entries()) {
      YamlValue key = new YamlValue(entry.getKeyNode(), "", line);
      String name = entry.getKeyNode() instanceof ScalarNode scalar ? scalar.getValue() : "";
      if (name.contains(":") || name.contains("=")) {
        // What follows may be a token, which must not reach a log.
        throw key.error(
            Excerpts.quote(child(name.split("[:=]", -1)[0]))
                + " needs a colon and a space before its value");
      } else if (!List.of(allowed).contains(name)) {
        throw key.error(
            "unknown key "
                + Excerpts.quote(child(name))
                + "; "
                + Suggestions.hint(name, List.of(allowed)));
      } else if (!seen.add(name)) {
        throw key.error(Excerpts.quote(child(name)) + " is given twice");
      }
    }
    return this;
  }

  /** This mapping's keys, in the document's order. */
  public List<String> keys() {
    return entries().stream()
        .map(entry -> new YamlValue(entry.getKeyNode(), child("key"), line).text())
        .toList();
  }

  public YamlValue get(String key) {
    Node value =
        entries().stream()
            .filter(
                entry ->
                    entry.getKeyNode() instanceof ScalarNode scalar
                        && scalar.getValue().equals(key))
            .map(NodeTuple::getValueNode)
            .findFirst()
            .orElse(null);
    return new YamlValue(value, child(key), line);
  }

  public List<YamlValue> list() {
    if (node == null) {
      return List.of();
    } else if (node instanceof SequenceNode sequence) {
      List<Node> items = sequence.getValue();
      return IntStream.range(0, items.size())
          .mapToObj(i -> new YamlValue(items.get(i), path + "[" + i + "]", line))
          .toList();
    }
    throw error("must be a list");
  }

  public String text() {
    if (node instanceof ScalarNode scalar) {
      return scalar.getValue().strip();
    }
    throw error(node == null ? "is missing" : "must be a single value");
  }

  public String text(String fallback) {
    return node == null ? fallback : text();
  }

  public long number(long min, long max) {
    String digits = text().replace("_", "");
    if (!digits.matches("[-+]?[0-9]{1,18}")
        || Long.parseLong(digits) < min
        || Long.parseLong(digits) > max) {
      throw error(
          "must be a whole number from " + min + " to " + max + ", not " + Excerpts.quote(text()));
    }
    return Long.parseLong(digits);
  }

  public long number(long min, long max, long fallback) {
    return node == null ? fallback : number(min, max);
  }

  public boolean flag(boolean fallback) {
    return switch (text(Boolean.toString(fallback)).toLowerCase(Locale.ROOT)) {
      case "true" -> true;
      case "false" -> false;
      default -> throw error("must be true or false, not " + Excerpts.quote(text()));
    };
  }

  public <E extends Enum<E>> E choice(Class<E> type) {
    E choice = Labels.find(type, text());
    if (choice == null) {
      throw error(
          "must be one of "
              + Arrays.toString(type.getEnumConstants())
              + ", not "
              + Excerpts.quote(text()));
    }
    return choice;
  }

  public <E extends Enum<E>> E choice(E fallback) {
    return node == null ? fallback : choice(fallback.getDeclaringClass());
  }

  /** A number of bytes, with a unit such as {@code 64MiB} or without. */
  public long size(long min, long max, long fallback) {
    if (node == null) {
      return fallback;
    }
    long bytes = Quantities.bytes(text());
    if (bytes < min || bytes > max) {
      throw error(
          "must be a size such as 64MiB, from "
              + min
              + " to "
              + max
              + " bytes, not "
              + Excerpts.quote(text()));
    }
    return bytes;
  }

  public Duration duration(Duration min, Duration max, Duration fallback) {
    if (node == null) {
      return fallback;
    }
    Duration duration = Quantities.duration(text());
    if (duration == null || duration.compareTo(min) < 0 || duration.compareTo(max) > 0) {
      throw error(
          "must be a duration such as 30s, from %s to %s, not %s"
              .formatted(
                  Durations.describe(min.toNanos()),
                  Durations.describe(max.toNanos()),
                  Excerpts.quote(text())));
    }
    return duration;
  }

  public InvalidYamlException error(String cause) {
    return new InvalidYamlException(
        "line " + line + ": " + (path.isEmpty() ? "" : path + " ") + cause);
  }

  private List<NodeTuple> entries() {
    if (node == null) {
      return List.of();
    } else if (node instanceof MappingNode mapping) {
      return mapping.getValue();
    }
    throw error("must be a mapping of keys to values, as in \"key: value\"");
  }

  private String child(String key) {
    return path.isEmpty() ? key : path + "." + key;
  }

  /** The parser quotes an unquoted value that starts with * or !, and that may be a token. */
  private static String withoutValue(String problem) {
    return problem.replaceFirst(
        "(?s)(undefined (alias|tag handle)) .*", "$1; put the value in quotes");
  }

  private static int lineOf(Optional<Mark> mark) {
    return mark.map(at -> at.getLine() + 1).orElse(1);
  }
}
