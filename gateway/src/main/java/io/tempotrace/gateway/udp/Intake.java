package io.tempotrace.gateway.udp;

import io.tempotrace.core.clock.ClockGate;
import io.tempotrace.core.udp.CollectiveRecord;
import io.tempotrace.core.udp.Datagrams;
import io.tempotrace.core.udp.Sender;
import io.tempotrace.formats.otlp.DecodeContext;
import io.tempotrace.formats.otlp.DecodedRequest;
import io.tempotrace.formats.udp.BadDatagramException;
import io.tempotrace.formats.udp.Datagram;
import io.tempotrace.formats.udp.SpanRecords;
import io.tempotrace.gateway.access.Tokens;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.ingest.Ingest;
import io.tempotrace.store.collectives.CollectiveRows;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks and decodes the datagrams of one socket, and gathers their records. For one thread. */
public final class Intake implements UdpListener.Receiver {
  private static final int FLUSH_BYTES = 1 << 20;

  private final GatewayConfig config;
  private final Keys keys;
  private final SenderBook book;
  private final Ingest ingest;
  private final RecordWriter writer;
  private final Map<Integer, Gathered> tenants = new HashMap<>();

  public Intake(
      GatewayConfig config,
      Supplier<Tokens> tokens,
      SenderBook book,
      Ingest ingest,
      RecordWriter writer) {
    this.config = config;
    this.keys = new Keys(tokens);
    this.book = book;
    this.ingest = ingest;
    this.writer = writer;
  }

  @Override
  public void accept(ByteBuffer bytes, InetSocketAddress address) {
    Datagram datagram;
    try {
      datagram = Datagram.parse(bytes);
      if (!book.arrived(datagram, keys.check(datagram), address)) {
        return;
      }
    } catch (BadDatagramException bad) {
      book.dropped(bad, address);
      return;
    }
    int tenant = datagram.sender().tenant();
    if (ingest.admits(tenant, datagram.count())) {
      tenants.computeIfAbsent(tenant, Gathered::new).add(datagram);
    } else {
      book.of(tenant)
          .settle(datagram.sender(), 0, 0, datagram.count(), "the tenant is over its quota");
    }
  }

  /** Hands all that is gathered to the writer. */
  @Override
  public void flush() {
    tenants.values().forEach(Gathered::flush);
  }

  /** One tenant's records since the last flush, and how many of them each sender has. */
  private final class Gathered {
    private final int tenant;
    private final SpanRecords spans;
    private final CollectiveRows collectives = new CollectiveRows();
    private Map<Sender, Integer> spanShares = new HashMap<>();
    private Map<Sender, Integer> collectiveShares = new HashMap<>();

    Gathered(int tenant) {
      this.tenant = tenant;
      this.spans =
          new SpanRecords(
              new DecodeContext(config.decode(), tenant, config.dc(), ingest.clocks(), true));
    }

    void add(Datagram datagram) {
      int spanCount = 0;
      int collectiveCount = 0;
      for (int i = 0, at = datagram.recordsAt();
          i < datagram.count();
          i++, at = datagram.after(at)) {
        int type = datagram.typeAt(at);
        String problem =
            switch (type) {
              case Datagrams.RECORD_SPAN -> spans.add(datagram, at);
              case Datagrams.RECORD_COLLECTIVE -> addCollective(datagram, at);
              default -> "its type is not known";
            };
        if (problem != null) {
          book.of(tenant)
              .settle(
                  datagram.sender(),
                  0,
                  1,
                  0,
                  "record " + (datagram.sequence() + i) + " was rejected: " + problem);
        } else if (type == Datagrams.RECORD_SPAN) {
          spanCount++;
        } else {
          collectiveCount++;
        }
      }
      if (spanCount > 0) {
        spanShares.merge(datagram.sender(), spanCount, Integer::sum);
      }
      if (collectiveCount > 0) {
        collectiveShares.merge(datagram.sender(), collectiveCount, Integer::sum);
      }
      if (spans.bytes() + collectives.bytes() >= FLUSH_BYTES) {
        flush();
      }
    }

    void flush() {
      if (spans.bytes() > 0) {
        DecodedRequest decoded = spans.take();
        book.foreignHeaders(tenant, decoded.foreignHeaders());
        writer.spans(tenant, decoded, spanShares);
        spanShares = new HashMap<>();
      }
      if (collectives.bytes() > 0) {
        writer.collectives(tenant, collectives.take(), collectiveShares);
        collectiveShares = new HashMap<>();
      }
    }

    private @Nullable String addCollective(Datagram datagram, int at) {
      CollectiveRecord record;
      try {
        record = CollectiveRecord.read(datagram.bytes(), at);
      } catch (IllegalArgumentException e) {
        return String.valueOf(e.getMessage());
      }
      String node = datagram.sender().node();
      ClockGate.Verdict verdict =
          ingest
              .clocks()
              .judge(
                  tenant,
                  node.isEmpty() ? null : node,
                  record.startNs(),
                  record.endNs(),
                  record.clock());
      if (verdict.refusal() == null) {
        collectives.add(datagram.sender(), record.withClock(verdict.claim()));
      }
      return verdict.refusal();
    }
  }
}
