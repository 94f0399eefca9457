package io.tempotrace.gateway.learning;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.svd.diagnosis.Cause;
import io.tempotrace.svd.model.Answer;
import io.tempotrace.svd.model.Confusion;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Labels, versions and scores as the API gives them. */
final class LearningJson {
  private LearningJson() {}

  static void label(JsonGenerator out, Learner learner, TraceId id, @Nullable Label label)
      throws IOException {
    out.writeStartObject();
    out.writeNumberField("tenant", learner.tenant);
    out.writeStringField("trace_id", id.toString());
    out.writeStringField("cause", label == null ? null : Labels.of(label.example().cause()));
    if (label != null) {
      JsonOutput.wide(out, "labelled_ns", label.labelledNs());
    }
    out.writeNumberField("labels", learner.labels.size());
    out.writeEndObject();
  }

  static void status(JsonGenerator out, Learner.Status status) throws IOException {
    out.writeNumberField("tenant", status.tenant());
    out.writeNumberField("labels", status.labels());
    out.writeNumberField("new_labels", status.newLabels());
    out.writeBooleanField("training", status.training());
    JsonOutput.numberIf(out, "in_force", status.inForce() != Catalog.RULES, status.inForce());
    out.writeStringField("reason", status.reason());
    JsonOutput.objects(
        out,
        "versions",
        status.catalog().versions(),
        version -> {
          boolean deployed = version.number() == status.catalog().deployed();
          out.writeNumberField("version", version.number());
          out.writeStringField(
              "status", deployed ? "deployed" : version.accepted() ? "retired" : "rejected");
          JsonOutput.wide(out, "trained_ns", version.trainedNs());
          out.writeNumberField("labels", version.labels());
          scores(out, "cross_validated", version.crossValidated(), more -> {});
          scores(out, "held_out", version.heldOut(), more -> {});
          out.writeStringField("verdict", version.verdict());
        });
  }

  static void evaluation(JsonGenerator out, Evaluation evaluation) throws IOException {
    answers(out, "held_out", evaluation.heldOut());
    answers(out, "cross_validated", evaluation.crossValidated());
    out.writeObjectFieldStart("importance");
    for (Map.Entry<String, Double> input : evaluation.importance().entrySet()) {
      ratio(out, input.getKey(), input.getValue());
    }
    out.writeEndObject();
  }

  private static void answers(JsonGenerator out, String name, List<Answer> answers)
      throws IOException {
    Confusion hybrid = Confusion.of(answers, Answer::byHybrid);
    scores(
        out,
        name,
        Scores.of(answers),
        more ->
            JsonOutput.objects(out, "causes", hybrid.causes(), cause -> cause(out, cause, hybrid)));
  }

  private static void cause(JsonGenerator out, Cause cause, Confusion hybrid) throws IOException {
    out.writeStringField("cause", Labels.of(cause));
    out.writeNumberField("incidents", hybrid.support(cause));
    ratio(out, "f1", hybrid.f1(cause));
    out.writeObjectFieldStart("answered");
    for (Cause answered : Cause.values()) {
      if (hybrid.count(cause, answered) > 0) {
        out.writeNumberField(Labels.of(answered), hybrid.count(cause, answered));
      }
    }
    out.writeEndObject();
  }

  private static void scores(JsonGenerator out, String name, Scores scores, JsonOutput.Content more)
      throws IOException {
    out.writeObjectFieldStart(name);
    out.writeNumberField("incidents", scores.incidents());
    ratio(out, "rules", scores.rules());
    ratio(out, "model", scores.model());
    ratio(out, "hybrid", scores.hybrid());
    more.writeTo(out);
    out.writeEndObject();
  }

  private static void ratio(JsonGenerator out, String name, double value) throws IOException {
    if (Double.isNaN(value)) {
      out.writeNullField(name);
    } else {
      out.writeNumberField(name, Math.round(value * 1e4) / 1e4);
    }
  }
}
