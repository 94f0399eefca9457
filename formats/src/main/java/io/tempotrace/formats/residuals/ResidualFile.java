package io.tempotrace.formats.residuals;

import static java.util.Objects.requireNonNull;

import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.Quantities;
import io.tempotrace.formats.text.TextInput;
import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Measured clock differences: one number on each line, in nanoseconds unless it has a unit. */
public final class ResidualFile {
  private static final int MAX_BYTES = 128 << 20;
  private static final Pattern VALUE =
      Pattern.compile(
          "\"?([-+]?(?:[0-9]+\\.?[0-9]*|\\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?) ?(ns|us|\u00b5s|ms|s)?\"?");

  private ResidualFile() {}

  /** Blank lines, # comments and a first line that is a heading are passed over. */
  public static double[] read(InputStream in) throws IOException {
    var values = new it.unimi.dsi.fastutil.doubles.DoubleArrayList();
    int number = 0;
    double unit = 0;
    for (Iterator<String> lines = TextInput.readAll(in, MAX_BYTES).lines().iterator();
        lines.hasNext(); ) {
      String line = lines.next().replace('\u2212', '-').replace('\u00a0', ' ').strip();
      Matcher value = VALUE.matcher(line.length() <= 60 ? line : "");
      number++;
      if (value.matches()) {
        unit = unit == 0 ? 1 : unit;
        values.add(
            Double.parseDouble(value.group(1))
                * (value.group(2) == null ? unit : nanos(value.group(2))));
      } else if (unit == 0 && line.matches("\"?\\p{L}[^,;\\t]*")) {
        // A heading such as offset_us or "offset (ms)" gives the unit.
        Matcher heading =
            Pattern.compile("[_ (\\[](ns|us|\u00b5s|ms|s)[])\"]*$")
                .matcher(line.toLowerCase(Locale.ROOT));
        unit = heading.find() ? nanos(heading.group(1)) : 1;
      } else if (!line.isEmpty() && !line.startsWith("#")) {
        throw new IOException(
            "line "
                + number
                + ": "
                + Excerpts.quote(line)
                + " is not one number, such as -1250 or -1.25us");
      }
    }
    return values.toDoubleArray();
  }

  private static double nanos(String unit) {
    return (double) requireNonNull(Quantities.duration("1" + unit)).toNanos();
  }
}
