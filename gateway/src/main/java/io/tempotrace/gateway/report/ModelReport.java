package io.tempotrace.gateway.report;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.text.Excerpts;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The answers of {@code /api/v1/models}, as text. */
public final class ModelReport {
  private static final int INPUTS_SHOWN = 8;

  private ModelReport() {}

  public static void tenants(JsonNode answer, PrintWriter out) {
    for (JsonNode tenant : answer.path("tenants")) {
      status(tenant, out);
      TextTable table =
          new TextTable(column -> column == 0 || column == 3 || column == 4)
              .row("version", "status", "trained", "labels", "five-fold F1", "verdict");
      for (JsonNode version : tenant.path("versions")) {
        table.row(
            version.path("version").asText(),
            version.path("status").asText(),
            Instant.ofEpochSecond(version.path("trained_ns").asLong() / 1_000_000_000).toString(),
            version.path("labels").asText(),
            ratio(version.at("/cross_validated/hybrid")),
            version.path("verdict").asText());
      }
      if (!tenant.path("versions").isEmpty()) {
        table.print(out, "  ");
      }
    }
  }

  public static void status(JsonNode tenant, PrintWriter out) {
    out.println(
        Excerpts.printable(
            "Tenant %s has %s labels, %s of them new%s. %s."
                .formatted(
                    tenant.path("tenant"),
                    tenant.path("labels"),
                    tenant.path("new_labels"),
                    tenant.path("training").asBoolean() ? ", and is training" : "",
                    tenant.hasNonNull("in_force")
                        ? "Version " + tenant.path("in_force") + " is in force"
                        : "The rules decide alone: " + tenant.path("reason").asText())));
  }

  public static void trained(JsonNode answer, PrintWriter out) {
    for (JsonNode version : answer.path("versions")) {
      if (version.path("version").equals(answer.path("trained"))) {
        out.println(
            Excerpts.printable(
                "Version %s is %s: %s."
                    .formatted(
                        version.path("version"),
                        version.path("status").asText(),
                        version.path("verdict").asText())));
        scores(version, out);
      }
    }
    status(answer, out);
  }

  public static void evaluation(JsonNode answer, PrintWriter out) {
    status(answer, out);
    scores(answer, out);
    boolean folded = answer.at("/cross_validated/incidents").asInt() > 0;
    TextTable causes =
        new TextTable(column -> column == 1 || column == 2)
            .row(folded ? "hybrid, five-fold" : "held out", "incidents", "F1", "taken for");
    for (JsonNode cause : answer.path(folded ? "cross_validated" : "held_out").path("causes")) {
      String name = cause.path("cause").asText();
      causes.row(
          name,
          cause.path("incidents").asText(),
          ratio(cause.path("f1")),
          cause.path("answered").properties().stream()
              .filter(answered -> !answered.getKey().equals(name))
              .map(answered -> answered.getKey() + " " + answered.getValue())
              .collect(Collectors.joining(", ")));
    }
    causes.print(out, "  ");
    if (!answer.path("importance").isEmpty()) {
      TextTable inputs = new TextTable(column -> column == 1).row("input", "share of SHAP");
      answer.path("importance").properties().stream()
          .limit(INPUTS_SHOWN)
          .forEach(input -> inputs.row(input.getKey(), ratio(input.getValue())));
      out.println();
      inputs.print(out, "  ");
    }
  }

  private static void scores(JsonNode parent, PrintWriter out) {
    TextTable table =
        new TextTable(column -> column > 0)
            .row("macro-F1", "incidents", "rules", "model", "hybrid");
    for (String kind : List.of("held_out", "cross_validated")) {
      JsonNode scores = parent.path(kind);
      table.row(
          kind.equals("held_out") ? "held out" : "five-fold",
          scores.path("incidents").asText(),
          ratio(scores.path("rules")),
          ratio(scores.path("model")),
          ratio(scores.path("hybrid")));
    }
    out.println();
    table.print(out, "  ");
    out.println();
  }

  private static String ratio(JsonNode value) {
    return value.isNumber() ? String.format(Locale.ROOT, "%.3f", value.asDouble()) : "-";
  }
}
