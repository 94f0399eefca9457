package io.tempotrace.gateway.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.api.SqlRoutes;
import io.tempotrace.gateway.http.Reply;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.gateway.report.TextTable;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.http.HttpResponse;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "sql",
    description = "Runs one read-only query on a running gateway.",
    footer = {
      "  tempotrace sql 'DESCRIBE spans'",
      "  tempotrace sql \"SELECT rank, sum(duration_ns) FROM spans WHERE span_type = 'kernel' GROUP BY 1\"",
      "  tempotrace sql --format csv - < query.sql > result.csv"
    })
final class SqlCommand implements Callable<Integer> {
  private static final Pattern NUMERIC =
      Pattern.compile("U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*");

  enum Format {
    TABLE,
    CSV,
    JSON
  }

  private final Terminal terminal;

  @Parameters(paramLabel = "QUERY", description = "DuckDB SQL, or - to read it from stdin.")
  private String query = "";

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "table (the default), csv or json.")
  private Format format = Format.TABLE;

  @Mixin private GatewayClient gateway = new GatewayClient();

  SqlCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    String sql = query.equals("-") ? TextInput.readAll(System.in, 1 << 20) : query;
    byte[] body =
        JsonOutput.bytes(
            out -> {
              out.writeStartObject();
              out.writeStringField("sql", sql);
              out.writeEndObject();
            });
    HttpResponse<byte[]> response =
        format == Format.CSV
            ? gateway.download("/api/v1/sql", "text/csv", body, terminal.results())
            : gateway.post("/api/v1/sql", Reply.JSON, Reply.JSON, body);
    if (format == Format.TABLE || response.statusCode() != 200) {
      table(gateway.json(response));
    } else if (format == Format.JSON) {
      terminal.results().write(response.body());
      terminal.results().write('\n');
      terminal.results().flush();
    }
    if (response.headers().firstValue(SqlRoutes.TRUNCATED_HEADER).orElse("").equals("true")) {
      terminal.say(
          "note: the result was cut off at the gateway's limit; aggregate, or raise query."
              + (format == Format.CSV ? "max_export_rows" : "max_rows"));
    }
    return 0;
  }

  private void table(JsonNode result) {
    JsonNode columns = result.path("columns");
    TextTable table =
        new TextTable(i -> NUMERIC.matcher(columns.path(i).path("type").asText()).matches());
    table.row(
        columns.valueStream().map(column -> column.path("name").asText()).toArray(String[]::new));
    for (JsonNode row : result.path("rows")) {
      table.row(row.valueStream().map(SqlCommand::cell).toArray(String[]::new));
    }
    PrintWriter out = terminal.text();
    table.print(out, "");
    out.flush();
  }

  private static String cell(JsonNode cell) {
    if (cell.isBigDecimal() && Math.abs(cell.decimalValue().scale()) < 25) {
      return cell.decimalValue().toPlainString();
    }
    return cell.isNull() ? "NULL" : cell.isContainerNode() ? cell.toString() : cell.asText();
  }
}
