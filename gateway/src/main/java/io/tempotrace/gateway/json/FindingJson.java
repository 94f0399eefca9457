package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.query.findings.Finding;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;

/** A finding as JSON. {@code rank} and {@code node} are set where it names just one. */
public final class FindingJson {
  private FindingJson() {}

  /** Writes into the object that is open. */
  public static void members(JsonGenerator out, Finding finding) throws IOException {
    out.writeStringField("type", Labels.of(finding.type()));
    out.writeStringField("kind", finding.kind());
    JsonOutput.optional(out, "rank", finding.rank());
    out.writeStringField("node", finding.node());
    out.writeStringField("link", finding.link());
    out.writeFieldName("ranks");
    out.writeArray(
        finding.ranks().stream().mapToInt(Integer::intValue).toArray(), 0, finding.ranks().size());
    out.writeFieldName("nodes");
    out.writeArray(finding.nodes().toArray(String[]::new), 0, finding.nodes().size());
    out.writeFieldName("links");
    out.writeArray(finding.links().toArray(String[]::new), 0, finding.links().size());
    JsonOutput.number(out, "cost_ns", finding.costNs());
    out.writeStringField("confidence", Labels.of(finding.confidence()));
    out.writeStringField("summary", finding.summary());
    for (Map.Entry<String, Long> figure : new TreeMap<>(finding.figures()).entrySet()) {
      JsonOutput.number(out, figure.getKey(), figure.getValue());
    }
  }
}
