package io.tempotrace.query.fabric;

import io.tempotrace.query.graph.CausalGraph;
import io.tempotrace.query.graph.Collective;
import io.tempotrace.query.graph.Timeline;
import io.tempotrace.query.statistics.Sample;

/**
 * How the sends of one trace behave, which decides what a send's length says about the network.
 *
 * @param spanTransfer whether a send lasts until its data has crossed, rather than return at once
 * @param buffered whether a send can finish before its receive is posted
 */
record Sends(boolean spanTransfer, boolean buffered) {
  private static final double MOST_OF_TRANSFER = 0.7;
  private static final double SOME_OF_LATE = 0.05;
  private static final long MARGIN_NS = 5_000;

  static Sends of(CausalGraph graph, Timeline times) {
    Sample shares = new Sample();
    int early = 0;
    int late = 0;
    int finishedFirst = 0;
    for (Collective pair : graph.collectives()) {
      if (pair.op().pointToPoint() && pair.size() == 2) {
        int send = sender(pair);
        int receive = receiver(pair);
        if (times.start(receive) <= times.start(send)) {
          early++;
          shares.add(
              (double) (times.end(send) - times.start(send))
                  / (double) Math.max(1, times.end(receive) - times.start(send)));
        } else {
          late++;
          finishedFirst += times.start(receive) - times.end(send) > MARGIN_NS ? 1 : 0;
        }
      }
    }
    return new Sends(
        early == 0 || shares.quantile(0.5) >= MOST_OF_TRANSFER,
        finishedFirst > SOME_OF_LATE * late);
  }

  static int receiver(Collective pair) {
    return pair.member(pair.member(0) == pair.root() ? 1 : 0);
  }

  static int sender(Collective pair) {
    return pair.member(pair.member(0) == pair.root() ? 0 : 1);
  }
}
