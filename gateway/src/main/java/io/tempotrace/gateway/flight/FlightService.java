package io.tempotrace.gateway.flight;

import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.query.sql.ArrowMessages;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.arrow.flight.impl.Flight;
import org.apache.arrow.flight.sql.impl.FlightSql.ActionCreatePreparedStatementRequest;
import org.apache.arrow.flight.sql.impl.FlightSql.ActionCreatePreparedStatementResult;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandPreparedStatementQuery;
import org.apache.arrow.flight.sql.impl.FlightSql.CommandStatementQuery;
import org.apache.arrow.vector.types.pojo.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Answers one call. A ticket is its command and a prepared statement's handle is its text, so the
 * gateway keeps nothing, and neither grants more than the token that comes with it.
 */
record FlightService(Queries queries, Call call) {
  private static final String PREPARE = "CreatePreparedStatement";
  private static final String CLOSE = "ClosePreparedStatement";

  enum Method {
    HANDSHAKE("Handshake"),
    GET_FLIGHT_INFO("GetFlightInfo"),
    GET_SCHEMA("GetSchema"),
    DO_GET("DoGet"),
    DO_ACTION("DoAction"),
    LIST_ACTIONS("ListActions");

    private final String fullName;

    Method(String name) {
      this.fullName = "arrow.flight.protocol.FlightService/" + name;
    }

    static @Nullable Method named(String fullName) {
      return Stream.of(values())
          .filter(method -> method.fullName.equals(fullName))
          .findAny()
          .orElse(null);
    }
  }

  void answer(Method method, byte[] message) throws IOException {
    switch (method) {
      case HANDSHAKE -> call.send(Flight.HandshakeResponse.getDefaultInstance());
      case GET_FLIGHT_INFO -> call.send(info(Flight.FlightDescriptor.parseFrom(message)));
      case GET_SCHEMA ->
          call.send(
              Flight.SchemaResult.newBuilder()
                  .setSchema(schema(Flight.FlightDescriptor.parseFrom(message)))
                  .build());
      case DO_GET -> get(Any.parseFrom(Flight.Ticket.parseFrom(message).getTicket()));
      case DO_ACTION -> act(Flight.Action.parseFrom(message));
      case LIST_ACTIONS -> {
        for (String type : List.of(PREPARE, CLOSE)) {
          call.send(Flight.ActionType.newBuilder().setType(type).build());
        }
      }
    }
  }

  static ApiException unsupported(String what) {
    return new ApiException(
        501, "unsupported", Excerpts.quote(what) + " is not served; docs/sql.md lists what is");
  }

  private Flight.FlightInfo info(Flight.FlightDescriptor descriptor) throws IOException {
    return Flight.FlightInfo.newBuilder()
        .setSchema(schema(descriptor))
        .setFlightDescriptor(descriptor)
        .addEndpoint(
            Flight.FlightEndpoint.newBuilder()
                .setTicket(Flight.Ticket.newBuilder().setTicket(descriptor.getCmd())))
        .setTotalRecords(-1)
        .setTotalBytes(-1)
        .build();
  }

  private ByteString schema(Flight.FlightDescriptor descriptor) throws IOException {
    Any command = Any.parseFrom(descriptor.getCmd());
    String sql = sqlOf(command);
    return bytes(sql != null ? queries.schemaOf(sql) : Catalog.listing(command, queries).schema());
  }

  private void get(Any command) throws IOException {
    String sql = sqlOf(command);
    if (sql != null) {
      queries.stream(sql, call);
    } else {
      Catalog.listing(command, queries).sendTo(call);
    }
  }

  private void act(Flight.Action action) throws IOException {
    if (action.getType().equals(PREPARE)) {
      String sql =
          Any.parseFrom(action.getBody())
              .unpack(ActionCreatePreparedStatementRequest.class)
              .getQuery();
      ActionCreatePreparedStatementResult prepared =
          ActionCreatePreparedStatementResult.newBuilder()
              .setPreparedStatementHandle(ByteString.copyFromUtf8(sql))
              .setDatasetSchema(bytes(queries.schemaOf(sql)))
              .setParameterSchema(bytes(new Schema(List.of())))
              .build();
      call.send(Flight.Result.newBuilder().setBody(Any.pack(prepared).toByteString()).build());
    } else if (!action.getType().equals(CLOSE)) {
      throw unsupported(action.getType());
    }
  }

  private static @Nullable String sqlOf(Any command) throws IOException {
    if (command.is(CommandStatementQuery.class)) {
      return command.unpack(CommandStatementQuery.class).getQuery();
    } else if (command.is(CommandPreparedStatementQuery.class)) {
      return command
          .unpack(CommandPreparedStatementQuery.class)
          .getPreparedStatementHandle()
          .toStringUtf8();
    }
    return null;
  }

  private static ByteString bytes(Schema schema) throws IOException {
    return ByteString.copyFrom(ArrowMessages.schema(schema));
  }
}
