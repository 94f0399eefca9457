package io.tempotrace.gateway.alerts;

import static java.util.Objects.requireNonNullElse;

import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.query.analysis.Analysis;
import io.tempotrace.query.findings.Confidence;
import io.tempotrace.query.findings.Finding;
import io.tempotrace.query.hang.Hangs;
import io.tempotrace.svd.diagnosis.Diagnosis;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one analysis says about its job.
 *
 * @param step whether the trace has collectives, and so could have shown a straggler
 * @param settled whether its spans have stopped coming
 * @param held whether the policy suspends alerts for it
 * @param lastArrivalNs when its last span came, by {@link System#nanoTime}
 */
public record Observation(
    int tenant,
    String job,
    TraceId trace,
    long startNs,
    long durationNs,
    List<Finding> findings,
    boolean step,
    boolean settled,
    boolean held,
    long lastArrivalNs) {
  public static Observation of(Analysis analysis, boolean settled, long lastArrivalNs) {
    // A collective that every member has entered is a hang only once time has passed, which no span
    // may say.
    boolean hung = Finding.anyHang(analysis.findings());
    List<Finding> stalls =
        hung ? List.of() : Hangs.ifSilenceLasts(analysis.graph(), analysis.times());
    return new Observation(
        analysis.tenant(),
        Excerpts.shorten(requireNonNullElse(analysis.root().origin().service(), ""), 200),
        analysis.traceId(),
        analysis.path().startNs(),
        analysis.path().durationNs(),
        Stream.concat(analysis.findings().stream(), stalls.stream()).toList(),
        !analysis.graph().collectives().isEmpty(),
        settled,
        analysis.claims().alertingSuspended(),
        lastArrivalNs);
  }

  /** The same, with a missed objective as one more finding. */
  public Observation with(@Nullable Diagnosis diagnosis) {
    if (diagnosis == null) {
      return this;
    }
    Finding miss =
        new Finding(
            Finding.Type.MISSED_OBJECTIVE,
            Labels.of(diagnosis.cause()),
            List.of(),
            List.of(),
            diagnosis.evidence().miss().overshootNs(),
            Confidence.LIKELY,
            diagnosis.summary() + " " + diagnosis.nextStep(),
            Map.of());
    return new Observation(
        tenant,
        job,
        trace,
        startNs,
        durationNs,
        Stream.concat(findings.stream(), Stream.of(miss)).toList(),
        step,
        settled,
        held,
        lastArrivalNs);
  }
}
