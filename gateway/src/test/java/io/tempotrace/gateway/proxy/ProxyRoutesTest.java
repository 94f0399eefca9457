package io.tempotrace.gateway.proxy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import io.tempotrace.gateway.config.ClientTls;
import io.tempotrace.gateway.testing.Identity;
import io.tempotrace.gateway.testing.RawGrpc;
import io.vertx.core.buffer.Buffer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProxyRoutesTest extends ProxyFixture {
  private record Relay(Consumer<byte[]> next, Runnable end) implements StreamObserver<byte[]> {
    @Override
    public void onNext(byte[] message) {
      next.accept(message);
    }

    @Override
    public void onError(Throwable failure) {
      next.accept(failure.toString().getBytes(UTF_8));
    }

    @Override
    public void onCompleted() {
      end.run();
    }
  }

  @Test
  void bothSidesOfAGrpcStreamSpeakInTurn() throws Exception {
    var chat =
        MethodDescriptor.newBuilder(RawGrpc.BYTES, RawGrpc.BYTES)
            .setType(MethodDescriptor.MethodType.BIDI_STREAMING)
            .setFullMethodName("t.T/Chat")
            .build();
    Server server =
        NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
            .addService(
                ServerServiceDefinition.builder("t.T")
                    .addMethod(
                        chat,
                        ServerCalls.asyncBidiStreamingCall(
                            back -> new Relay(back::onNext, back::onCompleted)))
                    .build())
            .build()
            .start();
    start("proxy:" + route(server.getPort(), ""));
    ManagedChannel channel =
        ManagedChannelBuilder.forAddress("127.0.0.1", port(0)).usePlaintext().build();
    BlockingQueue<String> heard = new LinkedBlockingQueue<>();
    try {
      StreamObserver<byte[]> out =
          ClientCalls.asyncBidiStreamingCall(
              channel.newCall(chat, CallOptions.DEFAULT),
              new Relay(message -> heard.add(new String(message, UTF_8)), () -> heard.add("end")));
      for (String word : List.of("one", "two", "three")) {
        out.onNext(word.getBytes(UTF_8));
        assertThat(heard.poll(30, TimeUnit.SECONDS)).isEqualTo(word);
      }
      out.onCompleted();
      assertThat(heard.poll(30, TimeUnit.SECONDS)).isEqualTo("end");
    } finally {
      channel.shutdownNow();
      server.shutdownNow();
    }
  }

  @Test
  void mutualTlsHoldsOnARoute() throws Exception {
    Identity identity = Identity.make(data, "localhost");
    String tls =
        "tls: {cert: %s, key: %s, client_ca: %1$s}\nproxy:"
            .formatted(identity.cert(), identity.key());
    start(tls + route(upstream(request -> request.response().end("passed")), ""));
    Function<ClientTls, String> ask =
        keys -> {
          var options = new io.vertx.core.http.HttpClientOptions().setSsl(true);
          keys.applyTo(options);
          var caller = vertx.createHttpClient(options);
          return caller
              .request(io.vertx.core.http.HttpMethod.GET, port(0), "127.0.0.1", "/")
              .compose(request -> request.send().compose(head -> head.body().map(Buffer::toString)))
              .otherwise("refused")
              .eventually(caller::close)
              .await();
        };

    assertThat(ask.apply(new ClientTls(identity.cert(), null, null))).isEqualTo("refused");
    assertThat(ask.apply(new ClientTls(identity.cert(), identity.cert(), identity.key())))
        .isEqualTo("passed");
  }

  @Test
  void aDiskThatFailsFailsNoRequest() throws IOException {
    start("proxy:" + route(upstream(request -> request.response().end("passed")), ""));
    Files.delete(data.resolve("store/log"));

    eventually(
        () ->
            via(0).get("/").text().equals("passed")
                && metric("tempotrace_proxy_spans_dropped_total") > 0);

    assertThat(via(0).get("/").text()).isEqualTo("passed");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{listen: 1} | needs listen and upstream",
        "{listen: 1, upstream: 'ftp://a'} | upstream",
        "{listen: 1, upstream: 'http://a?b'} | no query",
        "{listen: 1, upstream: 'http://a', tenant: 16} | from 0 to 15",
        "{listen: 1, upstream: 'http://a'}, {listen: 1, upstream: 'http://b'} | earlier route"
      })
  void aWrongRouteIsExplained(String routes, String cause) {
    assertThatThrownBy(() -> start("proxy: [" + routes + "]"))
        .hasMessageContainingAll("line 1: proxy[", cause);
  }
}
