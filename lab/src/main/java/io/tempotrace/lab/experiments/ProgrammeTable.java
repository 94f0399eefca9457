package io.tempotrace.lab.experiments;

import io.tempotrace.lab.experiments.Experiment.Figure;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Prints each experiment as it ends, so the columns have fixed widths and long cells wrap. */
final class ProgrammeTable {
  private static final int[] WIDTHS = {3, 46, 32, 31};

  private final PrintWriter out;
  private final boolean markdown;

  ProgrammeTable(PrintWriter out, boolean markdown) {
    this.out = out;
    this.markdown = markdown;
  }

  void heading() {
    row("No.", "Experiment", "Ours", "The paper");
    if (markdown) {
      out.println("|---|---|---|---|");
    }
    out.flush();
  }

  void add(Experiment experiment, List<Figure> figures) {
    if (!markdown) {
      out.println();
    }
    String hardware = experiment.hardware().isEmpty() ? "" : ": " + experiment.hardware();
    row(
        experiment.number(),
        strong(experiment.title()),
        strong(experiment.mark().label()) + hardware,
        "");
    figures.forEach(figure -> row("", figure.what(), figure.ours(), figure.paper()));
    out.flush();
  }

  private String strong(String text) {
    return markdown ? "**" + text + "**" : text.toUpperCase(Locale.ROOT);
  }

  private void row(String... cells) {
    if (markdown) {
      out.println(("| " + String.join(" | ", cells) + " |").replace("  ", " "));
      return;
    }
    List<List<String>> columns =
        IntStream.range(0, cells.length).mapToObj(i -> wrap(cells[i], WIDTHS[i])).toList();
    int height = columns.stream().mapToInt(List::size).max().orElseThrow();
    for (int line = 0; line < height; line++) {
      StringBuilder text = new StringBuilder();
      for (int i = 0; i < cells.length; i++) {
        String part = line < columns.get(i).size() ? columns.get(i).get(line) : "";
        text.append(part).append(" ".repeat(Math.max(0, WIDTHS[i] - part.length()) + 2));
      }
      out.println(text.toString().stripTrailing());
    }
  }

  /** Lines after the first are indented, which tells them from the next row. */
  private static List<String> wrap(String cell, int width) {
    List<String> lines = new ArrayList<>();
    String rest = cell;
    while (rest.length() > width && rest.lastIndexOf(' ', width) > 1) {
      int cut = rest.lastIndexOf(' ', width);
      lines.add(rest.substring(0, cut));
      rest = " " + rest.substring(cut);
    }
    lines.add(rest);
    return lines;
  }
}
