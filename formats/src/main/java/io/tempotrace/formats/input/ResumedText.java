package io.tempotrace.formats.input;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;

/**
 * A file's text from the first line at which a new JSON value starts. The lines before it are left
 * empty, so that the parser's line numbers stay true. Byte-order marks at the start of a line, from
 * files joined with cat, and NULs, from a crash, become spaces.
 */
final class ResumedText extends InputStream {
  private final InputStream in;
  private final int firstLine;
  private int line = 1;
  private int column;
  private boolean started;

  /** Unindented JSON has lines that start with "{" too, but no new value follows "," or "[". */
  private boolean valueMayStart = true;

  ResumedText(InputStream text, int firstLine) {
    this.in = new BufferedInputStream(text);
    this.firstLine = firstLine;
  }

  @Override
  public int read() throws IOException {
    for (int b; (b = in.read()) >= 0; ) {
      if (b == '\n') {
        line++;
        column = 0;
        return b;
      } else if (b == 0 || (column == 0 && (b == 0xEF || b == 0xBB || b == 0xBF))) {
        return ' ';
      }
      started |=
          column++ == 0
              && line >= firstLine
              && valueMayStart
              && (b == '{' || b == '[')
              && startsValue();
      if (started) {
        return b;
      } else if (line >= firstLine && b > ' ') {
        valueMayStart = b != ',' && b != '[' && b != ':' && b != '{';
      }
    }
    return -1;
  }

  /** A key, an object or a line's end comes next. */
  private boolean startsValue() throws IOException {
    in.mark(1);
    int next = in.read();
    in.reset();
    return next == '"' || next == '{' || next == '[' || next <= ' ';
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    int count = 0;
    for (int b; count < length && (b = read()) >= 0; ) {
      target[offset + count++] = (byte) b;
    }
    return count == 0 && length > 0 ? -1 : count;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
