package io.tempotrace.p4.runtime;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import com.google.rpc.Code;
import io.vertx.core.Context;
import io.vertx.grpc.client.GrpcClientRequest;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import p4.v1.P4RuntimeOuterClass.DigestList;
import p4.v1.P4RuntimeOuterClass.MasterArbitrationUpdate;
import p4.v1.P4RuntimeOuterClass.StreamMessageRequest;
import p4.v1.P4RuntimeOuterClass.StreamMessageResponse;
import p4.v1.P4RuntimeOuterClass.Uint128;

/** One connection and its stream, from arbitration until either ends. It never bids by itself. */
public final class Session {
  public enum Standing {
    PRIMARY,
    /** Another controller is primary. */
    BACKUP,
    /** Nobody is, and the switch has seen a higher election id than ours. */
    NO_PRIMARY,
    DISCONNECTED
  }

  /** Called on an event loop. */
  public interface Listener {
    void standingChanged();

    void packetIn(ByteString payload);

    void digests(DigestList list);
  }

  final Channel channel;
  final Target target;
  private final Listener listener;

  private volatile BigInteger electionId = BigInteger.ZERO;
  private volatile BigInteger highestId = BigInteger.ZERO;
  private volatile Standing standing = Standing.DISCONNECTED;
  private volatile CompletableFuture<Standing> reply = new CompletableFuture<>();
  private final AtomicInteger terms = new AtomicInteger();

  // The event loop's.
  private @Nullable GrpcClientRequest<Message, StreamMessageResponse> stream;

  public Session(Context context, Target target, Listener listener) {
    this.channel = new Channel(context, target);
    this.target = target;
    this.listener = listener;
  }

  /** Connects, and waits for the result of the arbitration. */
  public void open(BigInteger id) {
    electionId = id;
    channel.open(
        "StreamChannel",
        StreamMessageResponse.getDefaultInstance(),
        opened -> {
          stream = opened;
          send(arbitration());
        },
        this::received,
        failure ->
            close(requireNonNullElse(failure, new SwitchException("the switch ended the stream"))));
    channel.await(reply, "the arbitration", target.timeout());
  }

  /** An id that beats every one that the switch has told of. */
  public BigInteger winningId() {
    return highestId.max(electionId).add(BigInteger.ONE);
  }

  /** Bids again, and waits for the result. */
  public void bid(BigInteger id) {
    reply = new CompletableFuture<>();
    electionId = id;
    channel.onLoop(() -> send(arbitration()));
    channel.await(reply, "the arbitration", target.timeout());
  }

  public Standing standing() {
    return channel.closed() == null ? standing : Standing.DISCONNECTED;
  }

  /**
   * How often it has become primary. Between two terms, anything may have happened to the switch.
   */
  public int term() {
    return terms.get();
  }

  public BigInteger highestId() {
    return highestId;
  }

  /** Why it has ended, or null. */
  public @Nullable String ending() {
    SwitchException why = channel.closed();
    return why == null ? null : why.getMessage();
  }

  /** Whether it ended as the stream of a second client with one election id does. */
  public boolean idWasTaken() {
    SwitchException why = channel.closed();
    return why != null && why.code() == Code.INVALID_ARGUMENT;
  }

  public void close() {
    close(new SwitchException("the gateway closed the connection"));
  }

  Uint128 electionId() {
    BigInteger id = electionId;
    return Uint128.newBuilder()
        .setHigh(id.shiftRight(64).longValue())
        .setLow(id.longValue())
        .build();
  }

  private void close(SwitchException why) {
    boolean wasOpen = standing() != Standing.DISCONNECTED;
    channel.close(why);
    reply.completeExceptionally(why);
    if (wasOpen) {
      listener.standingChanged();
    }
  }

  private StreamMessageRequest arbitration() {
    StreamMessageRequest.Builder request = StreamMessageRequest.newBuilder();
    request.getArbitrationBuilder().setDeviceId(target.deviceId()).setElectionId(electionId());
    return request.build();
  }

  private void send(StreamMessageRequest request) {
    // A switch that does not read must not fill our memory; it forgets unacknowledged digests.
    if (stream != null
        && channel.closed() == null
        && (request.hasArbitration() || !stream.writeQueueFull())) {
      stream.write(request);
    }
  }

  private void received(StreamMessageResponse message) {
    switch (message.getUpdateCase()) {
      case ARBITRATION -> arbitrated(message.getArbitration());
      case PACKET -> listener.packetIn(message.getPacket().getPayload());
      case DIGEST -> {
        DigestList list = message.getDigest();
        StreamMessageRequest.Builder ack = StreamMessageRequest.newBuilder();
        ack.getDigestAckBuilder().setDigestId(list.getDigestId()).setListId(list.getListId());
        send(ack.build());
        listener.digests(list);
      }
      default -> {}
    }
  }

  private void arbitrated(MasterArbitrationUpdate update) {
    Uint128 id = update.getElectionId();
    highestId =
        new BigInteger(
            1, ByteBuffer.allocate(16).putLong(id.getHigh()).putLong(id.getLow()).array());
    Standing now =
        switch (update.getStatus().getCode()) {
          case Code.OK_VALUE -> Standing.PRIMARY;
          case Code.NOT_FOUND_VALUE -> Standing.NO_PRIMARY;
          default -> Standing.BACKUP;
        };
    if (now == Standing.PRIMARY && standing != now) {
      terms.incrementAndGet();
    }
    standing = now;
    reply.complete(now);
    listener.standingChanged();
  }
}
