package io.tempotrace.gateway.config;

import io.tempotrace.formats.text.TextInput;
import io.tempotrace.formats.yaml.InvalidYamlException;
import io.tempotrace.formats.yaml.YamlValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where tokens come from: the key itself, a file of one a line ({@code <key>_file}), or a variable
 * ({@code <key>_env}). It never prints them, not even in an error.
 */
public final class Secret {
  private static final Pattern TOKEN = Pattern.compile("[\\x21-\\x7e]{1,1024}");

  private final List<String> fixed;
  private final @Nullable Path file;

  private Secret(List<String> fixed, @Nullable Path file) {
    this.fixed = fixed;
    this.file = file;
  }

  /** The three spellings of this key, for {@link YamlValue#only}. */
  static Stream<String> keys(String key) {
    return Stream.of(key, key + "_file", key + "_env");
  }

  static Secret of(YamlValue parent, String key, Path folder) {
    if (keys(key).filter(name -> parent.get(name).isPresent()).count() > 1) {
      throw parent.error("may have only one of " + String.join(", ", keys(key).toList()));
    }
    YamlValue given = parent.get(key);
    YamlValue variable = parent.get(key + "_env");
    List<String> fixed = new ArrayList<>();
    for (YamlValue token : given.isScalar() ? List.of(given) : given.list()) {
      fixed.add(checked(token.text(), token));
    }
    if (variable.isPresent()) {
      String value = System.getenv(variable.text());
      if (value == null) {
        // Unquoted, since it may be a token under the wrong key.
        throw variable.error("names an environment variable that is not set");
      }
      fixed.add(checked(value.strip(), variable));
    }
    YamlValue name = parent.get(key + "_file");
    Secret secret = new Secret(List.copyOf(fixed), ConfigFiles.optional(name, folder));
    try {
      List<String> unused = secret.read();
    } catch (InvalidYamlException e) {
      throw name.error("cannot be used: " + e.getMessage());
    }
    return secret;
  }

  public boolean isPresent() {
    return file != null || !fixed.isEmpty();
  }

  /**
   * The tokens as they are now; empty only if none is configured. Blocks if they are in a file.
   *
   * @throws InvalidYamlException if the file is unreadable or holds none
   */
  public List<String> read() {
    return file == null ? fixed : tokensIn(file);
  }

  public static boolean isToken(String text) {
    return TOKEN.matcher(text).matches();
  }

  /** At least one, or {@link InvalidYamlException}. */
  public static List<String> tokensIn(Path file) {
    try {
      List<String> tokens =
          TextInput.readAll(Files.newInputStream(file), 64 << 10)
              .lines()
              .map(String::strip)
              .filter(line -> !line.isEmpty())
              .toList();
      if (tokens.isEmpty() || !tokens.stream().allMatch(Secret::isToken)) {
        throw new InvalidYamlException(
            file + " must hold a token a line, of printable ASCII without spaces");
      }
      return tokens;
    } catch (IOException e) {
      throw new InvalidYamlException(file + ": " + TextInput.describe(e));
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Secret secret
        && fixed.equals(secret.fixed)
        && Objects.equals(file, secret.file);
  }

  @Override
  public int hashCode() {
    return Objects.hash(fixed, file);
  }

  @Override
  public String toString() {
    return isPresent() ? "(secret)" : "(none)";
  }

  private static String checked(String token, YamlValue place) {
    if (!isToken(token)) {
      throw place.error("must give 1 to 1,024 printable ASCII characters without spaces");
    }
    return token;
  }
}
