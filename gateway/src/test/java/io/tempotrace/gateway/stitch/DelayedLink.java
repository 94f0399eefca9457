package io.tempotrace.gateway.stitch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.tempotrace.gateway.threads.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/** A TCP relay on loopback that holds bytes back each way, and can drop request headers. */
final class DelayedLink implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 128, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool(Threads.named("link"));
  private final int target;
  private final Duration delay;
  private volatile Pattern dropped;

  private record Chunk(long dueNs, String bytes) {}

  DelayedLink(int target, Duration delay) throws IOException {
    this.target = target;
    this.delay = delay;
    background(this::accept);
  }

  int port() {
    return listener.getLocalPort();
  }

  void drop(List<String> headers) {
    dropped =
        headers.isEmpty()
            ? null
            : Pattern.compile("(?im)^(" + String.join("|", headers) + "):.*\r\n");
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
  }

  private Void accept() throws IOException {
    while (true) {
      Socket caller = listener.accept();
      Socket called = new Socket(InetAddress.getLoopbackAddress(), target);
      carry(caller, called, true);
      carry(called, caller, false);
    }
  }

  private void carry(Socket from, Socket to, boolean request) throws IOException {
    to.setTcpNoDelay(true);
    BlockingQueue<Chunk> underWay = new LinkedBlockingQueue<>();
    background(
        () -> {
          byte[] buffer = new byte[64 << 10];
          try {
            for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
              String text = new String(buffer, 0, length, ISO_8859_1);
              String kept =
                  request && dropped != null ? dropped.matcher(text).replaceAll("") : text;
              underWay.add(new Chunk(System.nanoTime() + delay.toNanos(), kept));
            }
          } finally {
            underWay.add(new Chunk(0, null));
          }
          return null;
        });
    background(
        () -> {
          try (to) {
            for (Chunk chunk = underWay.take(); chunk.bytes() != null; chunk = underWay.take()) {
              TimeUnit.NANOSECONDS.sleep(chunk.dueNs() - System.nanoTime());
              to.getOutputStream().write(chunk.bytes().getBytes(ISO_8859_1));
            }
          }
          return null;
        });
  }

  /** Each task ends by failing, once its socket is closed. */
  private void background(Callable<Void> task) {
    var unused = threads.submit(task);
  }
}
