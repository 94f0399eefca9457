package io.tempotrace.formats.pytorch;

import io.tempotrace.formats.input.InputFile;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is kept of a file until its job is complete.
 *
 * @param profile null where memory was short, and the file must be read again
 */
record RankFile(
    InputFile file, Profile.Header header, List<CollectiveCall> calls, @Nullable Profile profile) {
  String folder() {
    return file.name().substring(0, file.name().lastIndexOf('/') + 1);
  }
}
