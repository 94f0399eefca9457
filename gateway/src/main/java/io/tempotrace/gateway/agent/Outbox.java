package io.tempotrace.gateway.agent;

import io.tempotrace.core.clock.ClockSample;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;

/** Samples on their way to the gateway. Adding never waits; when full, the oldest is dropped. */
public final class Outbox {
  static final int CAPACITY = 3600;

  private static final int BATCH = 600;

  /** The way to the gateway. */
  public interface Transport {
    /**
     * Sends once, within a time limit.
     *
     * @return "" if the samples were taken, or why they never will be
     * @throws IOException if it is worth trying again
     */
    String send(List<ClockSample> samples) throws IOException, InterruptedException;
  }

  private final Transport transport;
  private final Consumer<String> messages;
  private final Deque<ClockSample> waiting = new ArrayDeque<>();
  private long removed;
  private String trouble = "";

  public Outbox(Transport transport, Consumer<String> messages) {
    this.transport = transport;
    this.messages = messages;
  }

  synchronized void add(ClockSample sample) {
    waiting.add(sample);
    removeUpTo(removed + waiting.size() - CAPACITY);
    notifyAll();
  }

  synchronized void awaitSample() throws InterruptedException {
    while (waiting.isEmpty()) {
      wait();
    }
  }

  /** Sends what is waiting, oldest first; false if some must wait on. For one thread at a time. */
  boolean flush() throws InterruptedException {
    while (true) {
      List<ClockSample> batch;
      long end;
      synchronized (this) {
        batch = waiting.stream().limit(BATCH).toList();
        end = removed + batch.size();
      }
      if (batch.isEmpty()) {
        return true;
      }
      try {
        String refusal = transport.send(batch);
        tell(refusal.isEmpty() ? "" : "the gateway refused samples: " + refusal);
        removeUpTo(end);
      } catch (IOException e) {
        tell(e.getMessage() + "; keeping the last " + CAPACITY + " samples to send later");
        return false;
      }
    }
  }

  private synchronized void removeUpTo(long end) {
    for (; removed < end; removed++) {
      waiting.remove();
    }
  }

  private void tell(String now) {
    if (!now.equals(trouble)) {
      messages.accept(now.isEmpty() ? "the gateway takes samples again" : now);
    }
    trouble = now;
  }
}
