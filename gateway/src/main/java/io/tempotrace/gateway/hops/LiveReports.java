package io.tempotrace.gateway.hops;

import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.decode.StackMarks;
import io.tempotrace.collector.report.Flow;
import io.tempotrace.collector.report.Report;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.collector.wire.Cursor;
import io.tempotrace.gateway.udp.UdpListener;
import io.tempotrace.store.records.NumberRows;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Takes what switches send now to the table and to the delay map. For the collector's thread. */
public final class LiveReports implements UdpListener.Receiver {
  private final Collector collector;
  private final NumberRows rows;
  private final HopWriter writer;
  private final LongSupplier clockNs;

  public LiveReports(
      Reporters switches,
      StackMarks marks,
      HopWriter writer,
      Consumer<Report> delays,
      LongSupplier clockNs) {
    NumberRows gathered = writer.newRows();
    Consumer<byte[]> full = writer::offer;
    this.rows = gathered;
    this.writer = writer;
    this.clockNs = clockNs;
    this.collector =
        new Collector(
            switches,
            marks,
            (report, duplicate) -> {
              HopTable.add(report, duplicate, false, gathered, full);
              if (!duplicate) {
                delays.accept(report);
              }
            });
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // The listener's buffer starts at its array's start.
  public void accept(ByteBuffer bytes, InetSocketAddress sender) {
    collector.datagram(
        new Cursor(bytes.array(), 0, bytes.limit(), "the datagram"),
        Flow.Address.of(sender.getAddress()),
        clockNs.getAsLong());
  }

  @Override
  public boolean hasSmallDatagrams() {
    return true;
  }

  public void packetIn(long switchId, byte[] payload) {
    collector.packetIn(switchId, payload, clockNs.getAsLong());
  }

  public void digest(long switchId, Map<String, Long> fields) {
    collector.digest(switchId, fields, clockNs.getAsLong());
  }

  @Override
  public void flush() {
    if (rows.size() > 0) {
      writer.offer(rows.take());
    }
  }
}
