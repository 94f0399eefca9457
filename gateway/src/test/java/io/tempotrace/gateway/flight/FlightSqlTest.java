package io.tempotrace.gateway.flight;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.Any;
import com.google.protobuf.Message;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannelBuilder;
import io.grpc.TlsChannelCredentials;
import io.tempotrace.formats.yaml.YamlValue;
import io.tempotrace.gateway.config.Endpoints;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.server.Gateway;
import io.tempotrace.gateway.testing.Client;
import io.tempotrace.gateway.testing.GatewayFixture;
import io.tempotrace.gateway.testing.Identity;
import io.tempotrace.gateway.testing.Otlp;
import java.io.ByteArrayInputStream;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.CallOption;
import org.apache.arrow.flight.FlightCallHeaders;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightGrpcUtils;
import org.apache.arrow.flight.FlightInfo;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.FlightStatusCode;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.HeaderCallOption;
import org.apache.arrow.flight.Ticket;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.ipc.ReadChannel;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.Field;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Through Arrow's own Flight client, on grpc-java. */
class FlightSqlTest extends GatewayFixture {
  private static final String TENANTS =
      "tenants: [{id: 1, token: one, quota: {queries: 2}}, {id: 2, token: two}]\nagent_token: agent";

  private final RootAllocator allocator = new RootAllocator();
  private FlightClient flight;
  private String token = "";

  @AfterEach
  void disconnect() throws InterruptedException {
    if (flight != null) {
      flight.close();
    }
  }

  @Test
  void statementsAndPreparedStatementsGiveExactRowsOrAnError() throws Exception {
    serve("query: {max_rows: 1, max_export_rows: 20000}");

    assertThat(rows(statement("SELECT 1700000000000000001 + range FROM range(20000)")))
        .hasSize(20_000)
        .startsWith("1700000000000000001", "1700000000000000002");
    Message prepare =
        FlightSql.ActionCreatePreparedStatementRequest.newBuilder()
            .setQuery("SELECT 'a', 2;")
            .build();
    var prepared =
        Any.parseFrom(
                flight
                    .doAction(new Action("CreatePreparedStatement", pack(prepare)))
                    .next()
                    .getBody())
            .unpack(FlightSql.ActionCreatePreparedStatementResult.class);
    assertThat(
            rows(
                FlightSql.CommandPreparedStatementQuery.newBuilder()
                    .setPreparedStatementHandle(prepared.getPreparedStatementHandle())
                    .build()))
        .containsExactly("a\t2");

    assertFails(
        () -> rows(statement("FROM range(20001)")),
        FlightStatusCode.RESOURCE_EXHAUSTED,
        "max_export_rows");
    assertFails(
        () -> rows(statement("FROM nöwhere")),
        FlightStatusCode.INVALID_ARGUMENT,
        "there is no table \"nöwhere\"");
    assertFails(
        () -> rows(statement("DROP VIEW spans")), FlightStatusCode.INVALID_ARGUMENT, "read-only");
    assertFails(
        () -> rows(new Ticket(new byte[] {-1})), FlightStatusCode.INVALID_ARGUMENT, "ticket");
    assertFails(
        () -> rows(FlightSql.CommandGetPrimaryKeys.getDefaultInstance()),
        FlightStatusCode.UNIMPLEMENTED,
        "CommandGetPrimaryKeys");
  }

  @Test
  void theCatalogListsViewsWithTheSchemasThatQueriesGive() throws Exception {
    serve("");

    assertThat(rows(FlightSql.CommandGetCatalogs.getDefaultInstance())).containsExactly("memory");
    assertThat(rows(FlightSql.CommandGetTableTypes.getDefaultInstance())).containsExactly("VIEW");
    assertThat(rows(FlightSql.CommandGetDbSchemas.getDefaultInstance()))
        .containsExactly("memory\tmain");
    assertThat(rows(FlightSql.CommandGetDbSchemas.newBuilder().setCatalog("other").build()))
        .isEmpty();
    assertThat(rows(FlightSql.CommandGetSqlInfo.newBuilder().addAllInfo(List.of(0, 3, 8)).build()))
        .containsExactly("0\tTempoTrace", "3\ttrue", "8\t0");
    Message spans =
        FlightSql.CommandGetTables.newBuilder()
            .setTableNameFilterPattern("sp_n%")
            .setIncludeSchema(true)
            .build();
    try (FlightStream stream = flight.getStream(new Ticket(pack(spans)))) {
      assertThat(stream.next()).isTrue();
      assertThat(stream.getRoot().getRowCount()).isEqualTo(1);
      byte[] schema = (byte[]) stream.getRoot().getVector("table_schema").getObject(0);
      List<Field> listed =
          MessageSerializer.deserializeSchema(
                  new ReadChannel(Channels.newChannel(new ByteArrayInputStream(schema))))
              .getFields();
      assertThat(listed)
          .isEqualTo(
              info(statement("FROM memory.main.spans"))
                  .getSchemaOptional()
                  .orElseThrow()
                  .getFields());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "%,true",
    "'',false",
    "int_hops,true",
    "int\\_h%s,true",
    "in\\_%,false",
    "%%o_s%,true",
    "int,false",
    "int_hops_,false"
  })
  void patternsAreThoseOfLike(String pattern, boolean matches) {
    assertThat(Catalog.like("int_hops", pattern)).isEqualTo(matches);
  }

  @Test
  void aTicketGrantsOnlyWhatItsBearersTokenDoes() throws Exception {
    serve(TENANTS);
    client.as("one").export(Otlp.trace(1, 1));
    client.as("two").export(Otlp.trace(2, 2));
    token = "one";
    Ticket ticket = info(statement("SELECT tenant FROM spans")).getEndpoints().get(0).getTicket();

    assertThat(rows(ticket)).containsExactly("1");
    token = "two";
    assertThat(rows(ticket)).containsExactly("2", "2");
    assertThat(rows(FlightSql.CommandGetTables.getDefaultInstance()))
        .contains("memory\tmain\tspans\tVIEW")
        .noneMatch(row -> row.contains("audit_log"));
    token = "agent";
    assertFails(() -> rows(ticket), FlightStatusCode.UNAUTHORIZED, "may not");
    token = "";
    assertFails(() -> rows(ticket), FlightStatusCode.UNAUTHENTICATED, "needs a token");
  }

  @Test
  void callsShareTheQuotaOfHttpAndGiveItBackWhenCancelled() throws Exception {
    serve(TENANTS);
    token = "one";
    Ticket large = new Ticket(pack(statement("SELECT repeat('x', 400) FROM range(200000)")));
    Ticket endless =
        new Ticket(pack(statement("SELECT sum(hash(range)) FROM range(1000000000000)")));
    Path exports = data.resolve("store/exports");

    FlightStream unread = flight.getStream(large, bearer());
    FlightStream running = flight.getStream(endless, bearer());
    assertThat(unread.next()).isTrue();
    assertThat(client.as("one").sql("SELECT 1").status()).isEqualTo(429);
    assertFails(() -> info(statement("SELECT 1")), FlightStatusCode.RESOURCE_EXHAUSTED, "at once");

    unread.cancel("enough", null);
    running.cancel("enough", null);
    await()
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(() -> assertThat(exports).isEmptyDirectory());
    assertThat(rows(statement("SELECT 1"))).containsExactly("1");
    unread.close();
    running.close();
  }

  @Test
  void withNoTokensOnlyKnownHostNamesAreServed() throws Exception {
    serve("");
    connect(channel(InsecureChannelCredentials.create()).overrideAuthority("rebound.example"));

    assertFails(() -> info(statement("SELECT 1")), FlightStatusCode.UNAUTHORIZED, "allowed_hosts");
  }

  @Test
  void mutualTlsHolds() throws Exception {
    Identity identity = Identity.make(data, "server");
    serve("tls: {cert: %s, key: %s, client_ca: %1$s}".formatted(identity.cert(), identity.key()));
    Message catalogs = FlightSql.CommandGetCatalogs.getDefaultInstance();
    var tls = TlsChannelCredentials.newBuilder().trustManager(identity.cert().toFile());

    assertFails(() -> info(catalogs), FlightStatusCode.UNAVAILABLE, "");
    connect(channel(tls.build()));
    assertFails(() -> info(catalogs), FlightStatusCode.UNAVAILABLE, "");
    connect(channel(tls.keyManager(identity.cert().toFile(), identity.key().toFile()).build()));
    assertThat(rows(catalogs)).containsExactly("memory");
  }

  private void serve(String yaml) throws InterruptedException {
    gateway =
        Gateway.start(
            data.resolve("store"),
            GatewayConfig.of(YamlValue.parse(yaml)),
            new Endpoints(
                "127.0.0.1",
                Endpoints.ANY,
                Endpoints.OFF,
                Endpoints.OFF,
                Endpoints.OFF,
                false,
                Endpoints.ANY),
            false);
    client = new Client("http://127.0.0.1:" + gateway.httpPort());
    connect(channel(InsecureChannelCredentials.create()));
  }

  private ManagedChannelBuilder<?> channel(ChannelCredentials credentials) {
    return Grpc.newChannelBuilderForAddress("127.0.0.1", gateway.flightPort(), credentials);
  }

  private void connect(ManagedChannelBuilder<?> channel) throws InterruptedException {
    disconnect();
    flight = FlightGrpcUtils.createFlightClient(allocator, channel.build());
  }

  private CallOption bearer() {
    FlightCallHeaders headers = new FlightCallHeaders();
    if (!token.isEmpty()) {
      headers.insert("authorization", "Bearer " + token);
    }
    return new HeaderCallOption(headers);
  }

  private FlightInfo info(Message command) {
    return flight.getInfo(FlightDescriptor.command(pack(command)), bearer());
  }

  private List<String> rows(Message command) throws Exception {
    return rows(info(command).getEndpoints().get(0).getTicket());
  }

  private List<String> rows(Ticket ticket) throws Exception {
    List<String> rows = new ArrayList<>();
    try (FlightStream stream = flight.getStream(ticket, bearer())) {
      while (stream.next()) {
        stream.getRoot().contentToTSVString().lines().skip(1).forEach(rows::add);
      }
    }
    return rows;
  }

  private static Message statement(String sql) {
    return FlightSql.CommandStatementQuery.newBuilder().setQuery(sql).build();
  }

  private static byte[] pack(Message message) {
    return Any.pack(message).toByteArray();
  }

  private static void assertFails(ThrowingCallable call, FlightStatusCode code, String words) {
    assertThatThrownBy(call)
        .hasMessageContaining(words)
        .isInstanceOfSatisfying(
            FlightRuntimeException.class, e -> assertThat(e.status().code()).isEqualTo(code));
  }
}
