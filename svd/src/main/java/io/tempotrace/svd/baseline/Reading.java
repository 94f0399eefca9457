package io.tempotrace.svd.baseline;

import io.tempotrace.svd.request.Phase;
import io.tempotrace.svd.request.Request;
import io.tempotrace.svd.request.Signals;
import io.tempotrace.svd.request.Transfer;

/**
 * One request's value of a quantity.
 *
 * @param part the operation of a transfer, or the name of the root; else empty
 * @param size of the work, or NaN where that does not matter or is not known
 */
public record Reading(Quantity quantity, String part, double size, double value) {
  public static Reading of(Quantity quantity, Request request) {
    double decodeNs = (double) request.timeIn(Phase.DECODE);
    Signals signals = request.signals();
    double prefillNs = (double) request.timeIn(Phase.PREFILL);
    return switch (quantity) {
      case QUEUE ->
          plain(
              quantity, request.isInference() ? (double) request.timeIn(Phase.QUEUE) : Double.NaN);
      case PREFILL ->
          new Reading(quantity, "", request.promptTokens(), prefillNs > 0 ? prefillNs : Double.NaN);
      case DECODE -> plain(quantity, decodeNs > 0 ? decodeNs : Double.NaN);
      case DECODE_PER_TOKEN ->
          plain(
              quantity,
              decodeNs > 0 && !countsOnlySteps(request)
                  ? decodeNs
                      / Math.max(1, Double.isNaN(request.laterTokens()) ? 1 : request.laterTokens())
                  : Double.NaN);
      case DECODE_PER_STEP ->
          plain(quantity, decodeNs > 0 ? decodeNs / request.decodeSteps().size() : Double.NaN);
      case DECODE_PER_IMPLIED_TOKEN ->
          plain(
              quantity,
              request.outputTokens() >= 1
                  ? Double.NaN
                  : decodeNs / (request.laterTokens() * (1 + signals.specAcceptance())));
      case UNOBSERVED_BEFORE_TOKEN ->
          new Reading(
              quantity,
              request.name(),
              Double.NaN,
              (double) request.timeIn(Phase.UNOBSERVED, request.startNs(), request.firstTokenNs()));
      case UNOBSERVED_AFTER_TOKEN ->
          new Reading(
              quantity,
              request.name(),
              request.laterTokens(),
              (double) request.timeIn(Phase.UNOBSERVED, request.firstTokenNs(), request.endNs()));
      case FIRST_TOKEN ->
          new Reading(quantity, "", request.promptTokens(), request.timeToFirstTokenNs());
      case KV_MISS_RATIO -> plain(quantity, signals.kvMissRatio());
      case SPEC_ACCEPTANCE -> plain(quantity, signals.specAcceptance());
      case GPU_UTIL -> plain(quantity, signals.gpuUtil());
      case BATCH_FILL -> plain(quantity, signals.batchFill());
      case TOKENS_PER_STEP ->
          plain(
              quantity,
              request.decodeSteps().size() > 1
                  ? (request.outputTokens() - 1) / request.decodeSteps().size()
                  : Double.NaN);
      case TRANSFER -> plain(quantity, Double.NaN);
    };
  }

  /**
   * Each power of four of size has a baseline of its own, so that small ones do not crowd it out.
   */
  public static Reading of(Transfer transfer) {
    double size = transfer.sizeBytes();
    String sizeClass = Double.isNaN(size) ? "" : " " + Math.getExponent(size + 1) / 2;
    return new Reading(
        Quantity.TRANSFER, transfer.operation() + sizeClass, size, (double) transfer.durationNs());
  }

  /** A transfer's reading, as if it were this many times smaller; the same if it has no size. */
  public Reading shrunk(int times) {
    return Double.isNaN(size)
        ? this
        : of(new Transfer(part.substring(0, part.lastIndexOf(' ')), size / times, 0, 0));
  }

  /** Whether its decoding is measured in steps, for want of a count of tokens. */
  public static boolean countsOnlySteps(Request request) {
    return !(request.outputTokens() >= 1) && !request.decodeSteps().isEmpty();
  }

  private static Reading plain(Quantity quantity, double value) {
    return new Reading(quantity, "", Double.NaN, value);
  }
}
