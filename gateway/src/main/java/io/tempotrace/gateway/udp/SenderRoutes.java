package io.tempotrace.gateway.udp;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.gateway.http.QueryString;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;

/** {@code GET /api/v1/udp/senders}: what became of each sender's records. */
public final class SenderRoutes {
  private static final Comparator<Senders.Report> WORST_FIRST =
      Comparator.<Senders.Report>comparingLong(report -> -report.counts().lost())
          .thenComparingLong(report -> -report.lastHeardNs());

  private final SenderBook book;
  private final Workers reads;

  public SenderRoutes(SenderBook book, Workers reads) {
    this.book = book;
    this.reads = reads;
  }

  public void mount(Router router) {
    router.get("/api/v1/udp/senders").handler(this::list);
  }

  private void list(RoutingContext routing) {
    QueryString parameters = new QueryString(routing, "tenant", "limit");
    List<Senders> tenants = parameters.tenants().stream().map(book::of).toList();
    long limit = parameters.number("limit", 0, 1_000_000, 1000);
    reads.submit(
        routing,
        reply -> {
          Counts totals = tenants.stream().map(Senders::totals).reduce(Counts.ZERO, Counts::plus);
          List<Senders.Report> all =
              tenants.stream()
                  .flatMap(senders -> senders.reports().stream())
                  .sorted(WORST_FIRST)
                  .toList();
          reply.json(
              out -> {
                out.writeStartObject();
                out.writeObjectFieldStart("totals");
                counts(out, totals);
                out.writeEndObject();
                out.writeNumberField("sender_count", all.size());
                JsonOutput.objects(
                    out,
                    "senders",
                    all.stream().limit(limit).toList(),
                    report -> sender(out, report));
                out.writeEndObject();
              });
        });
  }

  private static void sender(JsonGenerator out, Senders.Report report) throws IOException {
    Sender sender = report.sender();
    out.writeNumberField("tenant", sender.tenant());
    out.writeStringField("sender_id", SpanIds.toHex(sender.id()));
    JsonOutput.wide(out, "started_ns", sender.startedNs());
    out.writeStringField("node", sender.node());
    out.writeStringField("service", sender.service());
    counts(out, report.counts());
    JsonOutput.number(out, "counted_from", report.countedFrom());
    JsonOutput.wide(out, "last_heard_ns", report.lastHeardNs());
    out.writeStringField("last_problem", report.lastProblem());
  }

  private static void counts(JsonGenerator out, Counts counts) throws IOException {
    JsonOutput.number(out, "sent", counts.sent());
    JsonOutput.number(out, "received", counts.received());
    JsonOutput.number(out, "stored", counts.stored());
    JsonOutput.number(out, "pending", counts.pending());
    JsonOutput.number(out, "lost", counts.lost());
    JsonOutput.number(out, "missing", counts.missing());
    JsonOutput.number(out, "rejected", counts.rejected());
    JsonOutput.number(out, "refused", counts.refused());
    JsonOutput.number(out, "duplicate", counts.duplicate());
  }
}
