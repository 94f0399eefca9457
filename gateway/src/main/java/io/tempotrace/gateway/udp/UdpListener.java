package io.tempotrace.gateway.udp;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.tempotrace.gateway.config.UdpOptions;
import io.tempotrace.gateway.threads.Threads;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Datagram sockets. They have Netty loops of their own rather than Vert.x's, so that a flood cannot
 * hold up HTTP.
 */
public final class UdpListener {
  private static final Logger LOG = LoggerFactory.getLogger(UdpListener.class);

  /** More than any datagram, so that none is cut. */
  private static final int DATAGRAM_BYTES = 1 << 16;

  private static final int DATAGRAMS_PER_READ = 16;
  private static final int DATAGRAMS_PER_TURN = 1024;
  private static final long MAX_PAUSE_NS = 2_000_000;
  private static final long FLUSH_MS = 100;

  /** Takes the datagrams of a socket, on its thread. */
  public interface Receiver {
    /** The buffer is free again when this returns. */
    void accept(ByteBuffer bytes, InetSocketAddress sender);

    /** Called within 100 ms of a datagram, and when the socket closes. */
    void flush();

    /**
     * If so, the thread lets datagrams gather: waking for each would cost more than handling it.
     */
    default boolean hasSmallDatagrams() {
      return false;
    }
  }

  private final boolean epoll;
  private final EventLoopGroup loops;
  private final List<Channel> sockets = new ArrayList<>();
  private int port;
  private boolean taskFlushDue;

  private UdpListener(String name, int threads, boolean epoll) {
    this.epoll = epoll;
    loops =
        new MultiThreadIoEventLoopGroup(
            threads,
            Threads.named(name),
            epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
  }

  /**
   * Binds the port; 0 is any free one.
   *
   * @param preferEpoll without epoll there is one NIO socket
   */
  public static UdpListener open(
      String host, int port, UdpOptions options, boolean preferEpoll, Supplier<Intake> intakes)
      throws IOException {
    boolean epoll = preferEpoll && Epoll.isAvailable();
    int threads =
        !epoll
            ? 1
            : options.threads() > 0
                ? options.threads()
                : Math.max(1, Math.min(8, Runtime.getRuntime().availableProcessors() / 4));
    UdpListener listener = new UdpListener("udp", threads, epoll);
    listener.port = port;
    try {
      while (listener.sockets.size() < threads) {
        listener.bind(host, options.receiveBufferBytes(), threads > 1, intakes.get());
      }
      return listener;
    } catch (IOException e) {
      listener.close();
      throw e;
    }
  }

  /** With no socket yet. All its sockets and tasks share one thread. */
  public static UdpListener onOneThread(String name) {
    return new UdpListener(name, 1, Epoll.isAvailable());
  }

  /** Binds one more port, 0 for any free one, and returns it. */
  public int listen(String host, int wanted, int bufferBytes, Receiver receiver)
      throws IOException {
    port = wanted;
    bind(host, bufferBytes, false, receiver);
    return port;
  }

  /**
   * For {@link #onOneThread}: runs a task there as if it were a datagram, unless that is closed.
   */
  public void execute(Runnable task, Receiver flushed) {
    try {
      loops.execute(
          () -> {
            if (!taskFlushDue) {
              taskFlushDue = true;
              var unused =
                  loops.schedule(
                      () -> {
                        taskFlushDue = false;
                        flushed.flush();
                      },
                      FLUSH_MS,
                      TimeUnit.MILLISECONDS);
            }
            task.run();
          });
    } catch (RejectedExecutionException e) {
      LOG.debug("a task came after the listener closed", e);
    }
  }

  public int port() {
    return port;
  }

  /** Returns once all that was read has gone to the writer. */
  public void close() {
    sockets.forEach(socket -> socket.close().awaitUninterruptibly());
    loops.shutdownGracefully(0, 10, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private void bind(String host, int bufferBytes, boolean shared, Receiver intake)
      throws IOException {
    Bootstrap bootstrap =
        new Bootstrap()
            .group(loops)
            .channel(epoll ? EpollDatagramChannel.class : NioDatagramChannel.class)
            .option(ChannelOption.SO_RCVBUF, bufferBytes)
            .option(
                ChannelOption.RECVBUF_ALLOCATOR,
                new FixedRecvByteBufAllocator(DATAGRAM_BYTES * (epoll ? DATAGRAMS_PER_READ : 1))
                    .maxMessagesPerRead(DATAGRAMS_PER_TURN))
            .handler(new Reader(intake));
    if (epoll) {
      // The first socket binds without SO_REUSEPORT, which fails if another gateway has the port,
      // and only then lets ours join it.
      bootstrap
          .option(EpollChannelOption.MAX_DATAGRAM_PAYLOAD_SIZE, DATAGRAM_BYTES)
          .option(EpollChannelOption.SO_REUSEPORT, shared && !sockets.isEmpty());
    }
    ChannelFuture bound = bootstrap.bind(new InetSocketAddress(host, port)).awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(bound.cause().getMessage(), bound.cause());
    }
    Channel socket = bound.channel();
    if (shared) {
      socket.config().setOption(EpollChannelOption.SO_REUSEPORT, true);
    }
    sockets.add(socket);
    port = ((InetSocketAddress) socket.localAddress()).getPort();
  }

  private static final class Reader extends SimpleChannelInboundHandler<DatagramPacket> {
    private final Receiver intake;
    private final ByteBuffer bytes = ByteBuffer.allocate(DATAGRAM_BYTES);
    private boolean flushDue;
    private int readThisTurn;
    private long pauseNs;

    Reader(Receiver intake) {
      this.intake = intake;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
      if (!flushDue) {
        flushDue = true;
        var unused = context.executor().schedule(this::flush, FLUSH_MS, TimeUnit.MILLISECONDS);
      }
      readThisTurn++;
      int length = packet.content().readableBytes();
      packet.content().readBytes(bytes.array(), 0, length);
      intake.accept(bytes.clear().limit(length), packet.sender());
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      // At 1 KB each, a million datagrams a second fill a quarter of the buffer in this time.
      long grantedBytes = context.channel().config().getOption(ChannelOption.SO_RCVBUF);
      pauseNs = intake.hasSmallDatagrams() ? Math.min(MAX_PAUSE_NS, grantedBytes / 4) : 0;
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      if (readThisTurn < DATAGRAMS_PER_TURN) {
        LockSupport.parkNanos(pauseNs);
      }
      readThisTurn = 0;
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
      LOG.error("a datagram failed unexpectedly", failure);
    }

    private void flush() {
      flushDue = false;
      intake.flush();
    }
  }
}
