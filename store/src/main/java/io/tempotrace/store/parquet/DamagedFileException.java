package io.tempotrace.store.parquet;

import java.io.IOException;
import java.nio.file.Path;

/** The bytes of a file are not what was written. */
public final class DamagedFileException extends IOException {
  private static final long serialVersionUID = 1L;

  DamagedFileException(Path file, Exception cause) {
    super(file + " is damaged: " + cause.getMessage(), cause);
  }
}
