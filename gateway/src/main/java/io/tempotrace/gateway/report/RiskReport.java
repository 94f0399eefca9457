package io.tempotrace.gateway.report;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.clock.Durations;
import io.tempotrace.core.span.Labels;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.query.risk.NoiseFit;
import io.tempotrace.query.risk.NoiseModel;
import io.tempotrace.query.risk.Operation;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * The chance of an inversion for each operation and for the mix, under both models.
 *
 * @param fits the better first; empty if the noise was given rather than measured
 */
public record RiskReport(
    List<Operation> mix, Map<NoiseModel, Double> sigmasNs, List<NoiseFit> fits) {
  public void print(PrintWriter out) {
    out.printf(
        "%s of cross-node edges would be recorded backwards with Gaussian noise, and %s with Laplace.%n%n",
        percent(ofMix(NoiseModel.GAUSSIAN)), percent(ofMix(NoiseModel.LAPLACE)));
    double weights = mix.stream().mapToDouble(Operation::weight).sum();
    TextTable table =
        new TextTable(column -> column > 0)
            .row("Operation", "Latency", "Share", "Gaussian", "Laplace");
    mix.forEach(
        op ->
            table.row(
                op.name(),
                duration(op.latencyNs()),
                percent(op.weight() / weights),
                percent(of(NoiseModel.GAUSSIAN, op)),
                percent(of(NoiseModel.LAPLACE, op))));
    table
        .row(
            "sigma of one node",
            "",
            "",
            duration(sigma(NoiseModel.GAUSSIAN)),
            duration(sigma(NoiseModel.LAPLACE)))
        .print(out, "");
    if (!fits.isEmpty()) {
      out.printf(
          Locale.ROOT,
          "%nThe %s model fits better: AIC %,.0f against %,.0f. The residuals centre on %s, which is not counted as noise.%n",
          fits.get(0).model() == NoiseModel.GAUSSIAN ? "Gaussian" : "Laplace",
          fits.get(0).aic(),
          fits.get(1).aic(),
          duration(fits.get(0).centreNs()));
    }
  }

  public void json(JsonGenerator out) throws IOException {
    out.writeStartObject();
    for (NoiseModel model : NoiseModel.values()) {
      out.writeObjectFieldStart(Labels.of(model));
      out.writeNumberField("sigma_ns", sigma(model));
      out.writeNumberField("inversion_chance", ofMix(model));
      JsonOutput.objects(
          out,
          "operations",
          mix,
          op -> {
            out.writeStringField("name", op.name());
            out.writeNumberField("latency_ns", op.latencyNs());
            out.writeNumberField("inversion_chance", of(model, op));
          });
      for (NoiseFit fit : fits.stream().filter(each -> each.model() == model).toList()) {
        out.writeNumberField("aic", fit.aic());
        out.writeNumberField("centre_ns", fit.centreNs());
      }
      out.writeEndObject();
    }
    out.writeStringField("better_fit", fits.isEmpty() ? null : Labels.of(fits.get(0).model()));
    out.writeEndObject();
  }

  private double sigma(NoiseModel model) {
    return requireNonNull(sigmasNs.get(model));
  }

  private double of(NoiseModel model, Operation op) {
    return model.inversionChance(op.latencyNs(), sigma(model));
  }

  private double ofMix(NoiseModel model) {
    return model.inversionChance(mix, sigma(model));
  }

  private static String duration(double nanos) {
    return Durations.describe(Math.round(nanos));
  }

  private static String percent(double share) {
    return String.format(Locale.ROOT, "%.2f%%", 100 * share);
  }
}
