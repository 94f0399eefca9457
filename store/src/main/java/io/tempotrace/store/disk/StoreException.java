package io.tempotrace.store.disk;

import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;

/** The store could not do what was asked. Nothing acknowledged is lost; trying again may work. */
public class StoreException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public StoreException(String message) {
    super(message);
  }

  public StoreException(String doing, Throwable cause) {
    super(doing + ": " + describe(cause), cause);
  }

  private static String describe(Throwable cause) {
    if (cause instanceof FileSystemException failure && failure.getReason() == null) {
      return failure.getMessage()
          + (cause instanceof AccessDeniedException
              ? ": permission denied"
              : " (" + cause.getClass().getSimpleName() + ")");
    }
    return String.valueOf(cause.getMessage());
  }
}
