package io.tempotrace.lab.serving;

import java.util.SplittableRandom;

/**
 * One model server and its traffic. Times are in milliseconds.
 *
 * @param weightsMs what a step takes however few tokens it has: reading the weights
 * @param tokenMs the compute for one token
 * @param slots the most sequences in a batch
 * @param streams slots that long-running generations hold all the time
 * @param tokenBudget the most tokens in a step
 * @param sharedShare of a prompt, the part that is a prefix shared with others
 * @param drafts tokens drafted for each step; 0 without speculation
 * @param prefillLoad the share of the GPU's time that ordinary prompts take
 */
public record Deployment(
    Habit habit,
    double weightsMs,
    double tokenMs,
    int slots,
    int streams,
    int tokenBudget,
    double promptTokens,
    double outputTokens,
    double sharedShare,
    int prefixes,
    int drafts,
    double acceptance,
    double linkBytesPerMs,
    double prefillLoad,
    double jitter) {
  static final int BYTES_PER_TOKEN = 1 << 18;
  static final double LINK_LATENCY_MS = 0.6;

  /** A standing trait that trips one of the paper's thresholds on healthy requests too. */
  public enum Habit {
    NONE,
    FULL_BATCHES,
    LITTLE_SHARING,
    POOR_DRAFTS
  }

  /** Each setting's range is cut into four bands, and the two sides take alternate ones. */
  public enum Side {
    TRAINING,
    HELD_OUT;

    int parity() {
      return this == TRAINING ? 0 : 1;
    }

    double draw(SplittableRandom random, double least, double most) {
      int band = 2 * random.nextInt(2) + parity();
      return least + (most - least) * (band + random.nextDouble()) / 4;
    }
  }

  static Deployment draw(Side side, Habit habit, SplittableRandom random) {
    int free = (int) side.draw(random, 12, 36);
    int streams = habit == Habit.FULL_BATCHES ? 4 * free : 0;
    return new Deployment(
        habit,
        side.draw(random, 10, 30),
        side.draw(random, 0.04, 0.12),
        free + streams,
        streams,
        (int) side.draw(random, 1024, 4096),
        side.draw(random, 1500, 6000),
        side.draw(random, 24, 88),
        habit == Habit.LITTLE_SHARING
            ? side.draw(random, 0.35, 0.55)
            : side.draw(random, 0.7, 0.94),
        (int) side.draw(random, 8, 40),
        habit != Habit.POOR_DRAFTS && random.nextInt(5) == 0 ? 0 : 1 + random.nextInt(4),
        habit == Habit.POOR_DRAFTS ? side.draw(random, 0.42, 0.58) : side.draw(random, 0.7, 0.9),
        side.draw(random, 20e6, 60e6),
        side.draw(random, 0.05, 0.25),
        side.draw(random, 0.02, 0.08));
  }

  /** A roofline with a soft knee: bound by memory with few tokens, and by compute with many. */
  double computeMs(double tokens) {
    return Math.hypot(weightsMs, tokens * tokenMs);
  }

  double transferMs(double tokens) {
    return LINK_LATENCY_MS + tokens * BYTES_PER_TOKEN / linkBytesPerMs;
  }

  /** What a request should take with the server to itself. */
  double aloneMs(double uncachedTokens, double output) {
    double perStep = (1 - Math.pow(acceptance, drafts + 1)) / (1 - acceptance);
    double batch = (streams + 1.0) * (drafts + 1);
    return computeMs(uncachedTokens + batch)
        + transferMs(uncachedTokens + batch)
        + (output - 1) / perStep * (computeMs(batch) + transferMs(batch));
  }

  double typicalMs() {
    return aloneMs(promptTokens * (1 - sharedShare), outputTokens);
  }

  /** Limited by the compute for prompts, and by the slots. */
  double arrivalsPerMs() {
    return Math.min(
        prefillLoad / (promptTokens * (1 - sharedShare) * tokenMs),
        0.25 * (slots - streams) / typicalMs());
  }

  /** Room for every prefix, and for a full batch of long prompts. */
  double cacheTokens() {
    return promptTokens * (prefixes + 3.0 * (slots - streams));
  }
}
