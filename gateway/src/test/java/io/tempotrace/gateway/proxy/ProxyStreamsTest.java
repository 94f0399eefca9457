package io.tempotrace.gateway.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.*;
import io.grpc.stub.*;
import io.tempotrace.gateway.testing.Identity;
import io.tempotrace.gateway.testing.RawGrpc;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.WebSocketClient;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(40)
class ProxyStreamsTest extends ProxyFixture {
  @ParameterizedTest
  @EnumSource(names = {"HTTP_1_1", "HTTP_2"})
  void eventsComeOneByOneAndEitherSideMayBreakOff(HttpVersion version) throws Exception {
    BlockingQueue<HttpServerRequest> open = new LinkedBlockingQueue<>();
    start(
        "proxy:"
            + route(
                upstream(
                    request ->
                        request
                            .response()
                            .setChunked(true)
                            .writeHead()
                            .onSuccess(sent -> open.add(request))),
                ""));
    for (boolean callerLeaves : new boolean[] {true, false}) {
      BlockingQueue<String> heard = new LinkedBlockingQueue<>();
      var answer =
          request(version, 0, HttpMethod.GET, "/")
              .compose(request -> request.send())
              .onSuccess(
                  head ->
                      head.handler(piece -> heard.add(piece.toString()))
                          .exceptionHandler(e -> heard.add("cut"))
                          .endHandler(end -> heard.add("whole")))
              .await();
      HttpServerRequest far = open.take();
      for (String event : List.of("data: 1\n\n", "data: 2\n\n")) {
        far.response().write(event);
        assertThat(heard.take()).isEqualTo(event);
      }
      if (callerLeaves) {
        answer.request().reset();
        eventually(() -> far.response().closed());
      } else {
        far.connection().close();
        assertThat(heard.take()).isEqualTo("cut");
      }
    }
    assertThat(spans(2, "error.type")).isEqualTo("[['cancelled'],['cut']]");
  }

  @Test
  void failuresAndTheLimitGetTheirStatus() throws Exception {
    CountDownLatch held = new CountDownLatch(1);
    start(
        "proxy:"
            + route(upstream(request -> request.connection().close()), "")
            + route(upstream(request -> {}), "timeout: 50ms")
            + route(upstream(request -> held.countDown()), "max_requests: 1"));
    assertThat(List.of(via(0).get("/").status(), via(1).get("/").status()))
        .containsExactly(502, 504);
    request(HttpVersion.HTTP_1_1, 2, HttpMethod.GET, "/").onSuccess(request -> request.send());
    held.await();
    assertThat(via(2).get("/").status()).isEqualTo(503);
    assertThat(spans(3, "error.type")).isEqualTo("[['upstream_failed'],['timed_out'],['refused']]");
  }

  @Test
  void aSlowReaderHoldsTheUpstreamBackAndLosesNothing() throws Exception {
    int pieces = 1024;
    AtomicInteger written = new AtomicInteger();
    int upstream =
        upstream(
            request ->
                writeUntil(
                    pieces,
                    written,
                    request.response().setChunked(true).putHeader("connection", "close")));
    start("proxy:" + route(upstream, ""));
    var answer =
        request(HttpVersion.HTTP_1_1, 0, HttpMethod.GET, "/")
            .compose(request -> request.send())
            .map(head -> head.pause())
            .await();
    AtomicInteger before = new AtomicInteger(-1);
    eventually(() -> before.getAndSet(written.get()) == written.get());
    assertThat(written.get()).isLessThan(pieces / 2);
    AtomicLong read = new AtomicLong();
    var end = answer.handler(piece -> read.addAndGet(piece.length())).end();
    answer.resume();
    end.await();
    assertThat(read.get()).isEqualTo((long) pieces << 17);
  }

  private static void writeUntil(int pieces, AtomicInteger written, HttpServerResponse response) {
    if (written.getAndIncrement() == pieces) {
      response.end();
    } else {
      response
          .write(Buffer.buffer(new byte[1 << 17]))
          .onSuccess(
              sent ->
                  Vertx.currentContext()
                      .runOnContext(next -> writeUntil(pieces, written, response)));
    }
  }

  @Test
  void uploadsOldCallersAndWebSocketsPass() throws Exception {
    int upstream =
        upstream(
            request -> {
              if (request.canUpgradeToWebSocket()) {
                request
                    .toWebSocket()
                    .onSuccess(
                        socket ->
                            socket.textMessageHandler(text -> socket.writeTextMessage(text + "!")));
                return;
              } else if (request.headers().contains("expect")) {
                request.response().writeContinue();
              }
              request
                  .body()
                  .onSuccess(
                      body -> request.response().setChunked(true).end("got " + body.length()));
            });
    start("proxy:" + route(upstream, ""));
    for (var version : HttpClient.Version.values()) {
      var post =
          HttpRequest.newBuilder(URI.create(via(0).url()))
              .expectContinue(version == HttpClient.Version.HTTP_1_1)
              .POST(HttpRequest.BodyPublishers.ofByteArray(new byte[20 << 20]));
      assertThat(
              HttpClient.newBuilder()
                  .version(version)
                  .build()
                  .send(post.build(), HttpResponse.BodyHandlers.ofString())
                  .body())
          .isEqualTo("got " + (20 << 20));
    }
    assertThat(raw(0, "GET / HTTP/1.0\r\n\r\n")).endsWith("\r\n\r\ngot 0");
    WebSocketClient sockets = vertx.createWebSocketClient();
    var socket = sockets.connect(port(0), "127.0.0.1", "/").await();
    CompletableFuture<String> echo = new CompletableFuture<>();
    socket.textMessageHandler(echo::complete).writeTextMessage("hi");
    assertThat(echo.get()).isEqualTo("hi!");
    sockets.close().await();
    assertThat(spans(4, "http.response.status_code")).endsWith("['101']]");
  }

  @Test
  void grpcKeepsItsMessagesStatusAndTrailers() throws Exception {
    var method =
        MethodDescriptor.newBuilder(RawGrpc.BYTES, RawGrpc.BYTES)
            .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
            .setFullMethodName("t/Count")
            .build();
    ServerCalls.ServerStreamingMethod<byte[], byte[]> count =
        (request, replies) -> {
          IntStream.range(0, request[0]).forEach(i -> replies.onNext(request));
          if (request[0] == 1) {
            replies.onCompleted();
          } else {
            replies.onError(Status.NOT_FOUND.withDescription("no more").asException());
          }
        };
    Server server =
        io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder.forAddress(
                new java.net.InetSocketAddress(java.net.InetAddress.getLoopbackAddress(), 0))
            .addService(
                ServerServiceDefinition.builder("t")
                    .addMethod(method, ServerCalls.asyncServerStreamingCall(count))
                    .build())
            .build()
            .start();
    start("proxy:" + route(server.getPort(), ""));
    ManagedChannel channel =
        ManagedChannelBuilder.forAddress("127.0.0.1", port(0)).usePlaintext().build();
    try {
      byte[] large = new byte[3 << 20];
      large[0] = 1;
      assertThat(RawGrpc.call(channel, "t/Count", large, "identity")).isEqualTo(large);
      for (byte messages : new byte[] {0, 5}) {
        List<byte[]> got = new ArrayList<>();
        assertThatThrownBy(
                () ->
                    ClientCalls.blockingServerStreamingCall(
                            channel, method, CallOptions.DEFAULT, new byte[] {messages})
                        .forEachRemaining(got::add))
            .hasMessage("NOT_FOUND: no more");
        assertThat(got).hasSize(messages);
      }
      assertThat(spans(3, "rpc.grpc.status_code")).isEqualTo("[['0'],['5'],['5']]");
    } finally {
      channel.shutdownNow();
      server.shutdownNow();
    }
  }

  @Test
  void http2IsAgreedByAlpnOnBothSidesAndAnUnknownUpstreamIsRefused() throws Exception {
    Identity identity = Identity.make(data, "localhost");
    String cert = identity.cert().toString();
    var keys =
        new io.vertx.core.net.PemKeyCertOptions()
            .setCertPath(cert)
            .setKeyPath(identity.key().toString());
    int upstream =
        vertx
            .createHttpServer(
                new HttpServerOptions().setSsl(true).setUseAlpn(true).setKeyCertOptions(keys))
            .requestHandler(request -> request.response().end(request.version().name()))
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
    start(
        "tls: {cert: '%s', key: '%s'}\nproxy:".formatted(cert, identity.key())
            + (route(upstream, "upstream_tls: {ca: '" + cert + "'}") + route(upstream, ""))
                .replace("http:", "https:"));
    var caller =
        vertx.createHttpClient(
            new io.vertx.core.http.HttpClientOptions()
                .setSsl(true)
                .setUseAlpn(true)
                .setProtocolVersion(HttpVersion.HTTP_2)
                .setTrustOptions(new io.vertx.core.net.PemTrustOptions().addCertPath(cert)));
    IntFunction<String> ask =
        route ->
            caller
                .request(HttpMethod.GET, port(route), "127.0.0.1", "/")
                .compose(
                    request ->
                        request
                            .send()
                            .compose(head -> head.body().map(body -> head.version() + " " + body)))
                .await();
    assertThat(ask.apply(0)).isEqualTo("HTTP_2 HTTP_2");
    assertThat(ask.apply(1)).contains("upstream_tls");
  }
}
