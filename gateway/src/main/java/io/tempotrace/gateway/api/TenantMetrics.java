package io.tempotrace.gateway.api;

import java.util.regex.Pattern;

/** Cuts a Prometheus page down to the series that carry one tenant's label. */
final class TenantMetrics {
  private TenantMetrics() {}

  static String of(int tenant, String page) {
    // Quotes inside a label's value are escaped, so no value can pass for this.
    Pattern own = Pattern.compile("[{,]tenant=\"" + tenant + "\"[,}]");
    StringBuilder kept = new StringBuilder();
    StringBuilder heading = new StringBuilder();
    for (String line : page.lines().toList()) {
      if (line.startsWith("#")) {
        heading.setLength(
            line.startsWith("# HELP") || heading.indexOf("# TYPE") >= 0 ? 0 : heading.length());
        heading.append(line).append('\n');
      } else if (own.matcher(line).find()) {
        kept.append(heading).append(line).append('\n');
        heading.setLength(0);
      }
    }
    return kept.toString();
  }
}
