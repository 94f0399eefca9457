package io.tempotrace.lab.serving;

import java.util.SplittableRandom;

/** One request inside the engine. It has its own dice, so that a rerun changes only the fault. */
final class Sequence {
  static final int NO_PREFIX = -1;

  final double arrivalMs;
  final int prefix;
  final int prompt;
  final int output;
  final SplittableRandom dice;

  /** Tokens taken from the prefix cache at the last admission. */
  int reused;

  int toPrefill;
  int generated;

  Sequence(double arrivalMs, int prefix, int prompt, int output, SplittableRandom dice) {
    this.arrivalMs = arrivalMs;
    this.prefix = prefix;
    this.prompt = prompt;
    this.output = output;
    this.dice = dice;
  }

  static Sequence ordinary(
      double arrivalMs, Deployment deployment, KvCache cache, SplittableRandom dice) {
    // Squaring makes some prefixes far more popular than others.
    int prefix = (int) (deployment.prefixes() * Math.pow(dice.nextDouble(), 2));
    double own = deployment.promptTokens() * (1 - deployment.sharedShare());
    return new Sequence(
        arrivalMs,
        prefix,
        cache.length(prefix) + (int) (own * Math.exp(0.35 * dice.nextGaussian())),
        2 + (int) (deployment.outputTokens() * Math.exp(0.4 * dice.nextGaussian())),
        dice);
  }

  static Sequence longPrompt(double arrivalMs, Deployment deployment, SplittableRandom dice) {
    int prompt = (int) (deployment.promptTokens() * dice.nextDouble(1, 2));
    return new Sequence(arrivalMs, NO_PREFIX, prompt, 2 + dice.nextInt(4), dice);
  }

  /** The KV memory that is its alone. */
  int ownTokens() {
    return prompt + generated - reused;
  }
}
