package io.tempotrace.gateway.switches;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import com.google.rpc.Code;
import io.grpc.InsecureServerCredentials;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import io.tempotrace.gateway.testing.RawGrpc;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import p4.v1.P4RuntimeOuterClass;
import p4.v1.P4RuntimeOuterClass.DigestListAck;
import p4.v1.P4RuntimeOuterClass.ForwardingPipelineConfig;
import p4.v1.P4RuntimeOuterClass.GetForwardingPipelineConfigRequest;
import p4.v1.P4RuntimeOuterClass.GetForwardingPipelineConfigResponse;
import p4.v1.P4RuntimeOuterClass.ReadRequest;
import p4.v1.P4RuntimeOuterClass.ReadResponse;
import p4.v1.P4RuntimeOuterClass.SetForwardingPipelineConfigRequest;
import p4.v1.P4RuntimeOuterClass.SetForwardingPipelineConfigResponse;
import p4.v1.P4RuntimeOuterClass.StreamMessageRequest;
import p4.v1.P4RuntimeOuterClass.StreamMessageResponse;
import p4.v1.P4RuntimeOuterClass.Uint128;
import p4.v1.P4RuntimeOuterClass.WriteRequest;
import p4.v1.P4RuntimeOuterClass.WriteResponse;

/** A P4Runtime server for device 1 that keeps to the specification, on grpc-java. */
final class StrictSwitch implements AutoCloseable {
  final AtomicInteger commits = new AtomicInteger();
  final AtomicInteger writes = new AtomicInteger();
  final List<Long> bids = new CopyOnWriteArrayList<>();
  final List<DigestListAck> acks = new CopyOnWriteArrayList<>();

  volatile ForwardingPipelineConfig config = ForwardingPipelineConfig.getDefaultInstance();
  volatile StrictTables tables = new StrictTables(config.getP4Info());
  volatile boolean hidesDeviceConfig;
  volatile boolean forgetsWrites;
  volatile boolean refusesUpdates;

  /** Runs before each commit; it may throw a status, or block. */
  volatile Consumer<ForwardingPipelineConfig> beforeCommit = next -> {};

  private final Server server;
  private final Map<StreamObserver<byte[]>, Long> clients = new HashMap<>();
  private long highestId;
  private boolean rival;

  StrictSwitch(int port) throws IOException {
    this(port, InsecureServerCredentials.create());
  }

  StrictSwitch(int port, ServerCredentials credentials) throws IOException {
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder("p4.v1.P4Runtime");
    service.addMethod(
        method("StreamChannel", MethodDescriptor.MethodType.BIDI_STREAMING),
        ServerCalls.asyncBidiStreamingCall(this::stream));
    unary(service, "Write", WriteRequest.parser(), this::write);
    unary(service, "Read", ReadRequest.parser(), this::read);
    unary(
        service,
        "SetForwardingPipelineConfig",
        SetForwardingPipelineConfigRequest.parser(),
        this::set);
    unary(
        service,
        "GetForwardingPipelineConfig",
        GetForwardingPipelineConfigRequest.parser(),
        this::get);
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), port), credentials)
            .maxInboundMessageSize(256 << 20)
            .addService(service.build())
            .build()
            .start();
  }

  int port() {
    return server.getPort();
  }

  /** Another controller becomes primary. */
  synchronized void rivalArrives(long electionId) {
    highestId = electionId;
    rival = true;
    clients.keySet().forEach(this::tell);
  }

  synchronized void rivalLeaves() {
    rival = false;
    clients.keySet().forEach(this::tell);
  }

  synchronized void send(StreamMessageResponse.Builder message) {
    clients.keySet().forEach(client -> client.onNext(message.build().toByteArray()));
  }

  void install(ForwardingPipelineConfig next) {
    tables = new StrictTables(next.getP4Info());
    config = next;
  }

  @Override
  public void close() throws InterruptedException {
    server.shutdownNow().awaitTermination();
  }

  private StreamObserver<byte[]> stream(StreamObserver<byte[]> client) {
    return new StreamObserver<>() {
      @Override
      public void onNext(byte[] bytes) {
        StreamMessageRequest request = parse(StreamMessageRequest.parser(), bytes);
        if (request.hasDigestAck()) {
          acks.add(request.getDigestAck());
          return;
        }
        try {
          checkDevice(request.getArbitration().getDeviceId());
          bid(client, request.getArbitration().getElectionId().getLow());
        } catch (StatusRuntimeException e) {
          onCompleted();
          client.onError(e);
        }
      }

      @Override
      public void onError(Throwable cause) {
        onCompleted();
      }

      @Override
      public void onCompleted() {
        synchronized (StrictSwitch.this) {
          clients.remove(client);
        }
      }
    };
  }

  private synchronized void bid(StreamObserver<byte[]> client, long id) {
    bids.add(id);
    clients.remove(client);
    if ((rival && id == highestId) || clients.containsValue(id)) {
      throw Status.INVALID_ARGUMENT.withDescription("election id in use").asRuntimeException();
    }
    rival &= id < highestId;
    highestId = Math.max(highestId, id);
    clients.put(client, id);
    tell(client);
  }

  private void tell(StreamObserver<byte[]> client) {
    Code code =
        clients.get(client) == highestId
            ? Code.OK
            : rival || clients.containsValue(highestId) ? Code.ALREADY_EXISTS : Code.NOT_FOUND;
    StreamMessageResponse.Builder reply = StreamMessageResponse.newBuilder();
    reply
        .getArbitrationBuilder()
        .setDeviceId(1)
        .setElectionId(Uint128.newBuilder().setLow(highestId))
        .getStatusBuilder()
        .setCode(code.getNumber());
    client.onNext(reply.build().toByteArray());
  }

  private Message set(SetForwardingPipelineConfigRequest request) {
    checkPrimary(request.getDeviceId(), request.getElectionId());
    switch (request.getAction()) {
      case VERIFY -> {}
      case VERIFY_AND_COMMIT -> {
        beforeCommit.accept(request.getConfig());
        install(request.getConfig());
        commits.incrementAndGet();
      }
      default -> throw Status.UNIMPLEMENTED.asRuntimeException();
    }
    return SetForwardingPipelineConfigResponse.getDefaultInstance();
  }

  private Message get(GetForwardingPipelineConfigRequest request) {
    checkDevice(request.getDeviceId());
    ForwardingPipelineConfig.Builder parts = config.toBuilder();
    if (hidesDeviceConfig
        || request.getResponseType() != GetForwardingPipelineConfigRequest.ResponseType.ALL) {
      parts.clearP4DeviceConfig();
    }
    if (request.getResponseType() == GetForwardingPipelineConfigRequest.ResponseType.COOKIE_ONLY) {
      parts.clearP4Info();
    }
    return GetForwardingPipelineConfigResponse.newBuilder().setConfig(parts).build();
  }

  private Message read(ReadRequest request) {
    checkDevice(request.getDeviceId());
    checkLoaded();
    ReadResponse.Builder response = ReadResponse.newBuilder();
    request.getEntitiesList().forEach(query -> response.addAllEntities(tables.read(query)));
    return response.build();
  }

  private Message write(WriteRequest request) {
    checkPrimary(request.getDeviceId(), request.getElectionId());
    checkLoaded();
    if (request.getAtomicity() != WriteRequest.Atomicity.CONTINUE_ON_ERROR) {
      throw Status.UNIMPLEMENTED.asRuntimeException();
    }
    writes.incrementAndGet();
    Any[] results = new Any[request.getUpdatesCount()];
    boolean failed = false;
    // Backwards, as a server may reorder a batch.
    for (int i = results.length - 1; i >= 0; i--) {
      Code code =
          forgetsWrites
              ? Code.OK
              : refusesUpdates ? Code.INTERNAL : tables.apply(request.getUpdates(i));
      failed |= code != Code.OK;
      results[i] =
          Any.pack(
              P4RuntimeOuterClass.Error.newBuilder()
                  .setCanonicalCode(code.getNumber())
                  .setMessage(code == Code.OK ? "" : "the chip says no")
                  .build());
    }
    if (failed) {
      Metadata trailers = new Metadata();
      trailers.put(
          Metadata.Key.of("grpc-status-details-bin", Metadata.BINARY_BYTE_MARSHALLER),
          com.google.rpc.Status.newBuilder()
              .setCode(Code.UNKNOWN_VALUE)
              .addAllDetails(List.of(results))
              .build()
              .toByteArray());
      throw Status.UNKNOWN.asRuntimeException(trailers);
    }
    return WriteResponse.getDefaultInstance();
  }

  private void checkLoaded() {
    if (!config.hasP4Info()) {
      throw Status.FAILED_PRECONDITION.asRuntimeException();
    }
  }

  private synchronized void checkPrimary(long device, Uint128 id) {
    checkDevice(device);
    if (id.getLow() != highestId || !clients.containsValue(highestId)) {
      throw Status.PERMISSION_DENIED.withDescription("not primary").asRuntimeException();
    }
  }

  private static void checkDevice(long id) {
    if (id != 1) {
      throw Status.NOT_FOUND.withDescription("no such device").asRuntimeException();
    }
  }

  private static <T> void unary(
      ServerServiceDefinition.Builder service,
      String name,
      Parser<T> parser,
      Function<T, Message> handler) {
    service.addMethod(
        method(name, MethodDescriptor.MethodType.UNARY),
        ServerCalls.asyncUnaryCall(
            (request, response) -> {
              try {
                response.onNext(handler.apply(parse(parser, request)).toByteArray());
                response.onCompleted();
              } catch (StatusRuntimeException e) {
                response.onError(e);
              }
            }));
  }

  private static MethodDescriptor<byte[], byte[]> method(
      String name, MethodDescriptor.MethodType type) {
    return MethodDescriptor.newBuilder(RawGrpc.BYTES, RawGrpc.BYTES)
        .setType(type)
        .setFullMethodName("p4.v1.P4Runtime/" + name)
        .build();
  }

  private static <T> T parse(Parser<T> parser, byte[] bytes) {
    try {
      return parser.parseFrom(bytes);
    } catch (InvalidProtocolBufferException e) {
      throw Status.INVALID_ARGUMENT.asRuntimeException();
    }
  }
}
