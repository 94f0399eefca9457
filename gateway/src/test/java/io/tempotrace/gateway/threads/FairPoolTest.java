package io.tempotrace.gateway.threads;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class FairPoolTest {
  @Test
  void lanesTakeTurns() throws InterruptedException {
    FairPool pool = new FairPool("test", 1);
    Semaphore gate = new Semaphore(0);
    StringBuilder order = new StringBuilder();
    pool.execute("gate", false, 1, gate::acquireUninterruptibly);
    "aaaabb".chars().forEach(lane -> pool.execute(lane, false, 4, () -> order.append((char) lane)));

    assertThatThrownBy(() -> pool.execute((int) 'a', false, 4, () -> {}))
        .isInstanceOf(FairPool.LaneFullException.class);
    gate.release();
    pool.stop();

    assertThat(order).hasToString("ababaa");
  }
}
