package io.tempotrace.gateway.report;

import io.tempotrace.formats.text.Excerpts;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.IntPredicate;

/** Columns of text, lined up for a terminal. Control characters in cells are made harmless. */
public final class TextTable {
  private final List<List<String>> rows = new ArrayList<>();
  private final IntPredicate rightAligned;

  public TextTable(IntPredicate rightAligned) {
    this.rightAligned = rightAligned;
  }

  public TextTable row(String... cells) {
    rows.add(Arrays.stream(cells).map(Excerpts::printable).toList());
    return this;
  }

  public void print(PrintWriter out, String indent) {
    int[] widths = new int[rows.stream().mapToInt(List::size).max().orElse(0)];
    for (List<String> row : rows) {
      for (int i = 0; i < row.size(); i++) {
        // One long cell should not pad every other row.
        widths[i] = Math.max(widths[i], Math.min(120, row.get(i).length()));
      }
    }
    for (List<String> row : rows) {
      StringJoiner line = new StringJoiner("  ", indent, "");
      for (int i = 0; i < row.size(); i++) {
        String padding = " ".repeat(Math.max(0, widths[i] - row.get(i).length()));
        line.add(rightAligned.test(i) ? padding + row.get(i) : row.get(i) + padding);
      }
      out.println(line.toString().stripTrailing());
    }
  }
}
