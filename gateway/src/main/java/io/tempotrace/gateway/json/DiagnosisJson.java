package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Span;
import io.tempotrace.gateway.access.Caller;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.diagnosis.Classifier;
import io.tempotrace.svd.diagnosis.Diagnosis;
import io.tempotrace.svd.diagnosis.Evidence;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The {@code diagnosis} of an analysis. */
final class DiagnosisJson {
  private DiagnosisJson() {}

  static void write(JsonGenerator out, Diagnosis diagnosis, Caller reader) throws IOException {
    Evidence evidence = diagnosis.evidence();
    out.writeStartObject();
    out.writeStringField("cause", Labels.of(diagnosis.cause()));
    out.writeStringField("decided_by", Labels.of(diagnosis.decidedBy()));
    causes(out, "contributing", diagnosis.contributing());
    out.writeStringField("summary", diagnosis.summary());
    out.writeStringField("next_step", diagnosis.nextStep());
    JsonOutput.number(out, "cost_ns", diagnosis.costNs());
    if (reader.isOperator() && evidence.request().offender() != Span.ABSENT) {
      out.writeNumberField("preempted_by", evidence.request().offender());
    }
    out.writeObjectFieldStart("objective");
    out.writeStringField("kind", Labels.of(evidence.miss().kind()));
    JsonOutput.number(out, "limit_ns", evidence.miss().limitNs());
    JsonOutput.number(out, "observed_ns", evidence.miss().observedNs());
    out.writeEndObject();
    JsonOutput.objects(
        out,
        "phases",
        evidence.excess().values(),
        excess -> {
          boolean known = excess.usual().isKnown();
          out.writeStringField("phase", Labels.of(excess.phase()));
          JsonOutput.number(out, "observed_ns", excess.observedNs());
          JsonOutput.optional(
              out, "usual_ns", known ? Math.round(excess.usual().value()) : Span.ABSENT);
          JsonOutput.optional(out, "excess_ns", known ? excess.excessNs() : Span.ABSENT);
        });
    numbers(out, "features", evidence.features(), Labels::of);
    causes(out, "rules_fired", diagnosis.fired());
    model(out, diagnosis.prediction());
    out.writeEndObject();
  }

  private static void model(JsonGenerator out, Classifier.@Nullable Prediction prediction)
      throws IOException {
    if (prediction == null) {
      out.writeNullField("model");
      return;
    }
    out.writeObjectFieldStart("model");
    out.writeStringField("version", prediction.version());
    numbers(out, "probabilities", prediction.probabilities(), Labels::of);
    numbers(out, "shap", prediction.contributions(), name -> name);
    out.writeEndObject();
  }

  private static void causes(JsonGenerator out, String name, List<Cause> causes)
      throws IOException {
    out.writeFieldName(name);
    out.writeArray(causes.stream().map(Labels::of).toArray(String[]::new), 0, causes.size());
  }

  private static <K> void numbers(
      JsonGenerator out, String name, Map<K, Double> values, Function<K, String> names)
      throws IOException {
    out.writeObjectFieldStart(name);
    for (Map.Entry<K, Double> entry : values.entrySet()) {
      out.writeObjectField(
          names.apply(entry.getKey()), Double.isFinite(entry.getValue()) ? entry.getValue() : null);
    }
    out.writeEndObject();
  }
}
