package io.tempotrace.gateway.iceberg;

import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.iceberg.io.FileIO;
import org.apache.iceberg.io.InputFile;
import org.apache.iceberg.io.OutputFile;
import org.apache.iceberg.io.PositionOutputStream;
import org.apache.iceberg.io.SeekableInputStream;

/**
 * Iceberg's files without Hadoop. Locations say {@code file://}, since Spark would look for a bare
 * path on its default file system; as in Hadoop, they are not percent-encoded.
 */
final class LocalFiles implements FileIO {
  private static final long serialVersionUID = 1;
  private static final String SCHEME = "file://";

  static String location(Path file) {
    return SCHEME + file;
  }

  static Path path(String location) {
    if (!location.startsWith(SCHEME)) {
      throw new IllegalArgumentException(location + " is not a local file");
    }
    return Path.of(location.substring(SCHEME.length()));
  }

  @Override
  public InputFile newInputFile(String location) {
    return new Local(location);
  }

  @Override
  public OutputFile newOutputFile(String location) {
    return new Local(location);
  }

  /** Only the sweep deletes, so that no call of Iceberg's can reach a segment. */
  @Override
  public void deleteFile(String location) {}

  private record Local(String location) implements InputFile, OutputFile {
    @Override
    public long getLength() {
      return path(location).toFile().length();
    }

    @Override
    public SeekableInputStream newStream() {
      return org.apache.iceberg.Files.localInput(path(location).toFile()).newStream();
    }

    @Override
    public boolean exists() {
      return Files.exists(path(location));
    }

    @Override
    public PositionOutputStream create() {
      return org.apache.iceberg.Files.localOutput(path(location).toFile()).create();
    }

    @Override
    public PositionOutputStream createOrOverwrite() {
      return org.apache.iceberg.Files.localOutput(path(location).toFile()).createOrOverwrite();
    }

    @Override
    public InputFile toInputFile() {
      return this;
    }
  }
}
