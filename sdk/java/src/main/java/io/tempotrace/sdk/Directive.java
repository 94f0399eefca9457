package io.tempotrace.sdk;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.sampling.Sampling;
import io.tempotrace.core.span.Labels;
import io.tempotrace.core.span.Tenants;
import java.io.IOException;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * What the gateway last said at {@code /api/v1/sampling}.
 *
 * @param tenant or -1 before it has answered
 */
record Directive(
    int tenant,
    int tier,
    double computeRate,
    double communicationRate,
    long seed,
    ConfidencePolicy policy) {
  static final Directive INITIAL =
      new Directive(
          -1, 2, Sampling.COMPUTE_RATE, Sampling.COMMUNICATION_RATE, 0, ConfidencePolicy.DEFAULT);

  static Directive parse(byte[] json) throws IOException {
    Map<String, String> fields = new HashMap<>();
    Set<TimestampSource> trusted = EnumSet.noneOf(TimestampSource.class);
    try (JsonParser parser = new JsonFactory().createParser(json)) {
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        if (token.isScalarValue() && parser.getParsingContext().inArray()) {
          Optional.ofNullable(Labels.find(TimestampSource.class, parser.getText()))
              .ifPresent(trusted::add);
        } else if (token.isScalarValue()) {
          fields.putIfAbsent(parser.currentName(), parser.getText());
        }
      }
      UnaryOperator<String> field = name -> fields.getOrDefault(name, "");
      return new Directive(
          Objects.checkIndex(Integer.parseInt(field.apply("tenant")), Tenants.COUNT),
          Integer.parseInt(field.apply("tier")),
          Double.parseDouble(field.apply("compute_rate")),
          Double.parseDouble(field.apply("communication_rate")),
          Long.parseUnsignedLong(field.apply("seed")),
          new ConfidencePolicy(
              ClockQuality.valueOf(field.apply("minimum")),
              ConfidencePolicy.DegradedMode.valueOf(field.apply("degraded_mode")),
              Long.parseLong(field.apply("floor_ns")),
              Long.parseLong(field.apply("ceiling_ns")),
              trusted,
              ConfidencePolicy.UntrustedAction.valueOf(field.apply("untrusted_action")),
              Long.parseLong(field.apply("override_ns")),
              ConfidencePolicy.TieBreak.valueOf(field.apply("tie_break")),
              ConfidencePolicy.Tier3Scope.valueOf(field.apply("tier3_scope"))));
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw new IOException("the answer is not a gateway's", e);
    }
  }
}
