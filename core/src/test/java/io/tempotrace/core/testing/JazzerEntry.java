package io.tempotrace.core.testing;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;

/** What Jazzer calls, by these names, to run a {@link FuzzTarget}. */
public final class JazzerEntry {
  private static FuzzTarget target;

  private JazzerEntry() {}

  /** Takes the target's class, a folder for its seeds, and one for its scratch files. */
  public static void fuzzerInitialize(String[] arguments) throws Exception {
    var constructor =
        Class.forName(arguments[0]).asSubclass(FuzzTarget.class).getDeclaredConstructor();
    constructor.setAccessible(true);
    target = constructor.newInstance();
    target.folder = Path.of(arguments[2]);
    List<byte[]> seeds = target.seeds();
    for (int i = 0; i < seeds.size(); i++) {
      Files.write(Path.of(arguments[1], "seed-" + i), seeds.get(i));
      // Instrumenting the classes takes long enough to pass for a hang, so it happens here.
      target.check(seeds.get(i));
    }
  }

  /**
   * libFuzzer changes bytes, and seldom hits on an extreme number in a text. So each input is also
   * tried with its values changed, in a way that follows from the input and so can be repeated.
   */
  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    target.check(input);
    byte[] changed = Mutations.ofValues(input, Arrays.hashCode(input));
    try {
      target.check(changed);
    } catch (Exception | Error e) {
      System.err.println("on (base64) " + Base64.getEncoder().encodeToString(changed));
      throw e;
    }
  }
}
