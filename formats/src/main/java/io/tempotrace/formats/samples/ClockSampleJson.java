package io.tempotrace.formats.samples;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.core.clock.ClockState;
import io.tempotrace.core.span.Labels;
import io.tempotrace.formats.text.JsonTrees;
import io.tempotrace.formats.text.WholeNumbers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Clock samples as agents send them: {@code {"samples": [...]}}. */
public final class ClockSampleJson {
  public static final int MAX_SAMPLES = 10_000;

  private static final long MAX_NS = 100_000_000_000_000_000L;
  private static final long MAX_VALID_NS = 3_600_000_000_000L;
  private static final int MAX_TEXT = 255;

  private ClockSampleJson() {}

  public static void write(JsonGenerator out, List<ClockSample> samples) throws IOException {
    out.writeStartObject();
    out.writeArrayFieldStart("samples");
    for (ClockSample sample : samples) {
      out.writeStartObject();
      members(out, sample);
      out.writeEndObject();
    }
    out.writeEndArray();
    out.writeEndObject();
  }

  /** Writes one sample into the object that is open. */
  public static void members(JsonGenerator out, ClockSample sample) throws IOException {
    out.writeStringField("node", sample.node());
    out.writeStringField("time_ns", Long.toString(sample.timeNs()));
    out.writeStringField("state", Labels.of(sample.state()));
    out.writeStringField("clk_quality", sample.quality().name());
    out.writeBooleanField("ptp", sample.ptp());
    number(out, "bound_ns", sample.boundNs(), sample.boundNs() >= 0);
    number(out, "drift_ppb", sample.driftPpb(), true);
    number(out, "valid_for_ns", sample.validForNs(), true);
    number(out, "offset_ns", sample.offsetNs(), true);
    number(out, "step_ns", sample.stepNs(), true);
    number(out, "tai_offset_s", sample.taiOffsetSeconds(), sample.taiOffsetSeconds() >= 0);
    out.writeStringField("source", sample.source());
    out.writeStringField("reason", sample.reason());
  }

  /**
   * Reads every sample, or none.
   *
   * @throws IllegalArgumentException naming the sample and the field that is wrong
   */
  public static List<ClockSample> read(JsonNode body) {
    JsonNode samples = body.path("samples");
    if (!samples.isArray() || samples.size() > MAX_SAMPLES) {
      throw new IllegalArgumentException("\"samples\" must be an array of at most " + MAX_SAMPLES);
    }
    List<ClockSample> read = new ArrayList<>();
    for (JsonNode sample : samples) {
      try {
        read.add(sample(sample));
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("samples[" + read.size() + "]." + e.getMessage(), e);
      }
    }
    return read;
  }

  private static ClockSample sample(JsonNode json) {
    JsonTrees.required(json, "node");
    JsonTrees.required(json, "time_ns");
    return new ClockSample(
        text(json, "node"),
        number(json, "time_ns", 0, 1L << 62, 0),
        choice(json, "state", ClockState.class),
        choice(json, "clk_quality", ClockQuality.class),
        json.path("ptp").asBoolean(),
        number(json, "bound_ns", 0, MAX_NS, ClockClaim.UNBOUNDED),
        number(json, "drift_ppb", 0, 1_000_000_000, 0),
        number(json, "valid_for_ns", 0, MAX_VALID_NS, 5_000_000_000L),
        number(json, "offset_ns", -(1L << 62), 1L << 62, 0),
        number(json, "step_ns", -(1L << 62), 1L << 62, 0),
        (int) number(json, "tai_offset_s", 0, 1000, -1),
        text(json, "source"),
        text(json, "reason"));
  }

  private static void number(JsonGenerator out, String name, long value, boolean known)
      throws IOException {
    if (!known) {
      out.writeNullField(name);
    } else if (Math.abs((double) value) < 1L << 53) {
      out.writeNumberField(name, value);
    } else {
      out.writeStringField(name, Long.toString(value));
    }
  }

  private static long number(JsonNode json, String key, long min, long max, long fallback) {
    return json.hasNonNull(key)
        ? WholeNumbers.parse(key, JsonTrees.text(json, key), min, max)
        : fallback;
  }

  private static String text(JsonNode json, String key) {
    String text = JsonTrees.text(json, key);
    if (text.length() > MAX_TEXT) {
      throw new IllegalArgumentException(key + " has more than " + MAX_TEXT + " characters");
    }
    return text;
  }

  private static <E extends Enum<E>> E choice(JsonNode json, String key, Class<E> type) {
    E choice = Labels.find(type, JsonTrees.text(json, key));
    if (choice == null) {
      throw new IllegalArgumentException(
          key + " must be one of " + Arrays.toString(type.getEnumConstants()));
    }
    return choice;
  }
}
