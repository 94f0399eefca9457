package io.tempotrace.formats.input;

import java.io.FilterInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Counts the stored bytes read from a set of files, each file at most once. */
public final class ProgressMeter {
  private final InputListener listener;
  private final long total;
  private long done;

  public ProgressMeter(InputListener listener, long total) {
    this.listener = listener;
    this.total = total;
  }

  public InputFile watch(Path path) {
    long[] furthest = {0};
    return new InputFile(
        path.toString(),
        () ->
            new FilterInputStream(Files.newInputStream(path)) {
              private long position;

              @Override
              public int read(byte[] target, int offset, int length) throws IOException {
                int count = super.read(target, offset, length);
                position += Math.max(0, count);
                if (position > furthest[0]) {
                  done += position - furthest[0];
                  furthest[0] = position;
                  listener.progress(done, total);
                }
                return count;
              }
            });
  }
}
