package io.tempotrace.query.fabric;

/** How poorly chance explains a link's record. */
final class Odds {
  private Odds() {}

  /**
   * The log of the likelihood ratio between a link that is slow by itself and one that is like the
   * rest; 0 if it is no worse than they are.
   *
   * @param slow with {@code fast}, the transfers that crossed it
   * @param slowCount with {@code count}, those of the whole trace
   */
  static double against(double slow, int fast, long slowCount, long count) {
    double share = slow / Math.max(1, slow + fast);
    double chance = ((double) slowCount - slow + 0.1) / ((double) count - slow - fast + 1);
    return share <= chance
        ? 0
        : slow * Math.log(share / chance)
            + (fast == 0 ? 0 : fast * Math.log((1 - share) / (1 - chance)));
  }
}
