package io.tempotrace.gateway.config;

import io.tempotrace.formats.yaml.YamlValue;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where alerts go.
 *
 * @param url null if they go nowhere
 * @param hangAfter the least time that ranks must have waited
 * @param resolveAfter how long an alert other than a hang lasts with no new evidence
 */
public record AlertOptions(@Nullable URI url, Duration hangAfter, Duration resolveAfter) {
  static AlertOptions of(YamlValue yaml) {
    yaml.only("url", "hang_after", "resolve_after");
    return new AlertOptions(
        yaml.get("url").isPresent() ? url(yaml.get("url")) : null,
        yaml.get("hang_after").duration(Duration.ZERO, Duration.ofHours(1), Duration.ofSeconds(3)),
        yaml.get("resolve_after")
            .duration(Duration.ofSeconds(1), Duration.ofDays(1), Duration.ofMinutes(5)));
  }

  private static URI url(YamlValue yaml) {
    URI url = httpUrl(yaml, "http://127.0.0.1:9093");
    return url.getPath().length() > 1 ? url : url.resolve("/api/v2/alerts");
  }

  static URI httpUrl(YamlValue yaml, String example) {
    String expected = "must be an http or https URL with no user or password, such as " + example;
    try {
      URI url = new URI(yaml.text());
      if (url.getHost() == null
          || url.getUserInfo() != null
          || url.getPort() > 65_535
          || !List.of("http", "https").contains(String.valueOf(url.getScheme()))) {
        throw yaml.error(expected);
      }
      return url;
    } catch (URISyntaxException e) {
      throw yaml.error(expected);
    }
  }
}
