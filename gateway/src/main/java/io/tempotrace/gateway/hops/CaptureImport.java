package io.tempotrace.gateway.hops;

import io.tempotrace.collector.capture.CaptureException;
import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CapturedReports;
import io.tempotrace.collector.decode.Collector;
import io.tempotrace.collector.switches.Reporters;
import io.tempotrace.gateway.config.GatewayConfig;
import io.tempotrace.gateway.http.ApiException;
import io.tempotrace.gateway.http.Bodies;
import io.tempotrace.gateway.http.Workers;
import io.tempotrace.gateway.json.JsonOutput;
import io.tempotrace.store.disk.DurableFiles;
import io.tempotrace.store.disk.StoreException;
import io.tempotrace.store.records.NumberRows;
import io.tempotrace.store.records.NumberTable;
import io.vertx.ext.web.Router;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * {@code POST /api/v1/fabric/captures}. A capture has a collector of its own, so that old reports
 * disturb neither the live counts and clocks nor the delay map.
 */
public final class CaptureImport {
  public static final String PATH = "/api/v1/fabric/captures";
  public static final int MAX_BYTES = 16 << 20;

  private static final int BATCHES_PER_WRITE = 16;

  private final GatewayConfig config;
  private final NumberTable table;

  /**
   * A file for each capture whose rows are still kept, named by its hash and dated by its import.
   */
  private final Path receipts;

  public CaptureImport(GatewayConfig config, NumberTable table, Path receipts) {
    this.config = config;
    this.table = table;
    this.receipts = receipts;
  }

  public void mount(Router router, Workers workers) {
    router
        .post(PATH)
        .handler(
            Bodies.upTo(
                MAX_BYTES,
                (routing, body) ->
                    workers.submit(routing, reply -> reply.json(storeOrRefuse(body)))));
  }

  private JsonOutput.Content storeOrRefuse(byte[] capture) {
    try {
      return store(capture);
    } catch (IOException e) {
      throw new StoreException("cannot store the capture", e);
    }
  }

  private synchronized JsonOutput.Content store(byte[] capture) throws IOException {
    if (!CaptureFile.recognises(capture)) {
      throw ApiException.badRequest("the body must be a pcap or pcapng capture");
    }
    forgetExpired();
    Path receipt = receipts.resolve(hash(capture));
    boolean repeated = Files.exists(receipt);
    Reporters switches = config.reports().newReporters(config.switches());
    Optional<String> problem = repeated ? Optional.empty() : read(capture, switches);
    if (!repeated && ReportCounts.total(switches.statuses()).hops() > 0) {
      DurableFiles.createDirectories(receipts);
      DurableFiles.replaceShared(receipt, new byte[0]);
      Files.setLastModifiedTime(
          receipt,
          java.nio.file.attribute.FileTime.fromMillis(config.store().clockMs().getAsLong()));
    }
    return out -> {
      out.writeStartObject();
      out.writeBooleanField("repeated", repeated);
      out.writeStringField("problem", problem.orElse(null));
      ReportCounts.write(out, switches.statuses());
      out.writeEndObject();
    };
  }

  private Optional<String> read(byte[] capture, Reporters switches) throws IOException {
    NumberRows rows = table.newRows();
    List<byte[]> batches = new ArrayList<>();
    Collector collector =
        new Collector(
            switches,
            config.reports().marks(),
            (report, duplicate) -> HopTable.add(report, duplicate, true, rows, batches::add));
    CapturedReports reports =
        new CapturedReports(
            List.of(),
            (payload, source, timeNs) -> {
              collector.captured(payload, source, timeNs);
              if (batches.size() >= BATCHES_PER_WRITE) {
                table.append(batches);
                batches.clear();
              }
            });
    Optional<String> problem;
    try {
      CaptureFile.read(new ByteArrayInputStream(capture), reports);
      problem = reports.problem();
    } catch (CaptureException e) {
      problem = Optional.ofNullable(e.getMessage());
    }
    batches.add(rows.take());
    table.append(batches);
    return problem;
  }

  private void forgetExpired() throws IOException {
    long oldestMs = table.oldestMs();
    for (Path receipt : DurableFiles.list(receipts, "")) {
      if (Files.getLastModifiedTime(receipt).toMillis() < oldestMs) {
        Files.deleteIfExists(receipt);
      }
    }
  }

  private static String hash(byte[] capture) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(capture));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JVM has SHA-256", e);
    }
  }
}
