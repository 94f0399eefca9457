package io.tempotrace.store.records;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.testing.FuzzTarget;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;

/** The frames of a record log: whatever comes before a sound frame does not hide it. */
class FramesFuzzTest extends FuzzTarget {
  private static final byte[] LAST = "the rows after the damage".getBytes(UTF_8);

  @Override
  protected List<byte[]> seeds() {
    return List.of(frame(new byte[40]), frame(frame(new byte[3])));
  }

  @Override
  protected int quickRuns() {
    return 20; // Each logs a warning.
  }

  @Override
  protected boolean check(byte[] input) throws IOException {
    Path file = Files.write(folder.resolve("rows.log"), input);
    Files.write(file, frame(LAST), StandardOpenOption.APPEND);
    List<byte[]> read = new ArrayList<>();
    try (Frames frames = new Frames(file, 0, Files.size(file))) {
      for (byte[] rows = frames.next(); rows.length > 0; rows = frames.next()) {
        read.add(rows);
      }
    }
    assertThat(read).last().isEqualTo(LAST);
    for (byte[] rows : read.subList(0, read.size() - 1)) {
      assertThat(new String(input, ISO_8859_1)).contains(new String(frame(rows), ISO_8859_1));
    }
    return read.size() > 1;
  }

  private static byte[] frame(byte[] rows) {
    ByteBuffer head = Frames.head(rows);
    return ByteBuffer.allocate(head.remaining() + rows.length).put(head).put(rows).array();
  }
}
