package io.tempotrace.formats.metrics;

import io.tempotrace.formats.text.Excerpts;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Parses Prometheus's text format and OpenMetrics. It is strict, so that a cut or foreign page is
 * an error rather than wrong numbers. Prometheus's Java client only writes these formats.
 */
public final class PrometheusText {
  private static final int MAX_LINE_CHARACTERS = 64 << 10;
  private static final Pattern DECIMAL =
      Pattern.compile("[-+]?+(\\d++\\.?+\\d*+|\\.\\d++)([eE][-+]?+\\d{1,3})?");

  /** The text is in neither format. */
  public static final class MalformedException extends IOException {
    private static final long serialVersionUID = 1L;

    MalformedException(int line, String cause) {
      super("line " + line + ": " + cause);
    }
  }

  private final String line;
  private final int number;
  private int at;

  private PrometheusText(String line, int number) {
    this.line = line;
    this.number = number;
  }

  /**
   * Reads one page. If it throws, what the listener has heard must be discarded.
   *
   * @param openMetrics if so, timestamps are seconds and not milliseconds, and {@code # EOF} is due
   * @param nowNs for samples with no timestamp
   */
  public static void parse(
      String page, boolean openMetrics, long nowNs, MetricPoint.Listener listener)
      throws MalformedException {
    int number = 0;
    boolean ended = false;
    for (Iterator<String> lines = page.lines().iterator(); lines.hasNext(); ) {
      String line = lines.next().strip();
      number++;
      if (line.isEmpty()) {
        continue;
      }
      if (ended) {
        throw new MalformedException(number, "text follows # EOF");
      } else if (line.startsWith("#")) {
        ended = openMetrics && line.equals("# EOF");
      } else if (line.length() > MAX_LINE_CHARACTERS) {
        throw new MalformedException(number, "longer than " + MAX_LINE_CHARACTERS + " characters");
      } else {
        new PrometheusText(line, number).sample(openMetrics, nowNs, listener);
      }
    }
    if (openMetrics ? !ended : !page.isEmpty() && !page.endsWith("\n")) {
      throw new MalformedException(
          number,
          "the page is cut short: it must end with " + (openMetrics ? "# EOF" : "a new line"));
    }
  }

  private void sample(boolean openMetrics, long nowNs, MetricPoint.Listener listener)
      throws MalformedException {
    Map<String, String> labels = new HashMap<>();
    String name = peek() == '{' ? "" : name();
    if (take('{')) {
      name = labels(name, labels);
    }
    if (name.isEmpty()) {
      throw expected("a metric's name");
    }
    double value = value();
    long timeNs = peek() == 0 || peek() == '#' ? nowNs : timeNs(openMetrics);
    if (peek() != 0 && !(take('#') && peek() == '{')) { // An exemplar may follow.
      throw expected("the end of the line");
    }
    if (listener.wants(name)) {
      listener.point(new MetricPoint(name, Map.of(), labels, 0, timeNs, value, false));
    } else {
      listener.ignored();
    }
  }

  /** Returns the metric's name: since Prometheus 3 it may stand in quotes among the labels. */
  private String labels(String outerName, Map<String, String> labels) throws MalformedException {
    String name = outerName;
    while (!take('}')) {
      boolean inQuotes = peek() == '"';
      String key = inQuotes ? quoted() : name();
      if (take('=')) {
        if (labels.put(key, quoted()) != null) {
          throw new MalformedException(
              number, "the label " + Excerpts.quote(key) + " is given twice");
        }
      } else if (inQuotes && name.isEmpty()) {
        name = key;
      } else {
        throw expected("=");
      }
      if (!take(',') && peek() != '}') {
        throw expected(", or }");
      }
    }
    return name;
  }

  private String name() throws MalformedException {
    int from = at;
    while (at < line.length() && isInName(line.charAt(at), at == from)) {
      at++;
    }
    if (at == from) {
      throw expected("a name");
    }
    return line.substring(from, at);
  }

  private static boolean isInName(char c, boolean first) {
    return c < 128
        && (Character.isLetter(c) || c == '_' || c == ':' || (!first && Character.isDigit(c)));
  }

  private String quoted() throws MalformedException {
    if (!take('"')) {
      throw expected("a value in quotes");
    }
    StringBuilder text = new StringBuilder();
    while (at < line.length()) {
      char c = line.charAt(at++);
      if (c == '"') {
        return text.toString();
      } else if (c == '\\' && at < line.length()) {
        char escaped = line.charAt(at++);
        text.append(
            switch (escaped) {
              case 'n' -> "\n";
              case '\\', '"' -> String.valueOf(escaped);
              default -> "\\" + escaped;
            });
      } else {
        text.append(c);
      }
    }
    throw expected("a closing quote");
  }

  private double value() throws MalformedException {
    String word = word();
    return switch (word.toLowerCase(Locale.ROOT)) {
      case "nan" -> Double.NaN;
      case "inf", "+inf", "infinity", "+infinity" -> Double.POSITIVE_INFINITY;
      case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
      default -> Double.parseDouble(decimal(word));
    };
  }

  private long timeNs(boolean inSeconds) throws MalformedException {
    String word = word();
    try {
      return new BigDecimal(decimal(word))
          .movePointRight(inSeconds ? 9 : 6)
          .setScale(0, RoundingMode.DOWN)
          .longValueExact();
    } catch (ArithmeticException e) {
      throw new MalformedException(
          number, "the timestamp " + Excerpts.quote(word) + " is out of range");
    }
  }

  private String decimal(String word) throws MalformedException {
    if (word.length() > 400 || !DECIMAL.matcher(word).matches()) {
      throw new MalformedException(number, "expected a number, not " + Excerpts.quote(word));
    }
    return word;
  }

  private String word() {
    skipBlanks();
    int from = at;
    while (at < line.length() && line.charAt(at) > ' ') {
      at++;
    }
    return line.substring(from, at);
  }

  private boolean take(char wanted) {
    boolean found = peek() == wanted;
    at += found ? 1 : 0;
    return found;
  }

  /** The next character that is not blank; 0 at the end. */
  private char peek() {
    skipBlanks();
    return at < line.length() ? line.charAt(at) : 0;
  }

  private void skipBlanks() {
    while (at < line.length() && line.charAt(at) <= ' ') {
      at++;
    }
  }

  private MalformedException expected(String what) {
    return new MalformedException(number, "expected " + what + " at column " + (at + 1));
  }
}
