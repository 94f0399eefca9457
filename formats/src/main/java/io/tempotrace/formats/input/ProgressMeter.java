package io.tempotrace.formats.input;

import java.io.FilterInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;

/** Counts the stored bytes read from a set of files, each file at most once. */
public final class ProgressMeter {
  private final InputListener listener;
  private final long total;
  private final AtomicLong done = new AtomicLong();
  private final Thread owner = Thread.currentThread();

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
                  long all = done.addAndGet(position - furthest[0]);
                  furthest[0] = position;
                  // Others may read too, but the listener expects one thread.
                  if (owner.equals(Thread.currentThread())) {
                    listener.progress(all, total);
                  }
                }
                return count;
              }
            });
  }
}
