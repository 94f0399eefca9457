package io.tempotrace.formats.input;

/** Hears what reading a set of files gives. Called on the reading thread. */
public interface InputListener {
  /** An OTLP protobuf request of a few megabytes at most, and the file or job that it came from. */
  void request(String source, byte[] otlp);

  /** Something was unusable. The message names the file, the place and the cause. */
  void error(String message);

  /** Something was passed over or filled in, and the user may want to know. */
  void note(String message);

  /** The file is OTLP/JSON with metrics or logs, and no spans. */
  default void withoutSpans(InputFile file) {
    note(file.name() + ": holds OTLP metrics or logs, and no spans");
  }

  /** If not, a reader may leave out the attributes that no analysis reads. */
  default boolean keepsAttributes() {
    return true;
  }

  default void progress(long bytesRead, long bytesInAll) {}
}
