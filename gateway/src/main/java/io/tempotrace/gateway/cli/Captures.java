package io.tempotrace.gateway.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.tempotrace.collector.capture.CaptureFile;
import io.tempotrace.collector.capture.CaptureWriter;
import io.tempotrace.collector.capture.CapturedReports;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputListener;
import io.tempotrace.formats.text.TextInput;
import io.tempotrace.gateway.hops.CaptureImport;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.zip.GZIPInputStream;

/** The captures among the files of {@code import}: their reports go to the gateway in pieces. */
final class Captures {
  private static final int PIECE_BYTES = CaptureImport.MAX_BYTES / 2;

  private final GatewayClient gateway;
  private int files;
  private long hops;

  Captures(GatewayClient gateway) {
    this.gateway = gateway;
  }

  /** The file's bytes, gunzipped if need be, in a stream that supports {@code mark}. */
  static InputStream open(InputFile file) throws IOException {
    InputStream in = new BufferedInputStream(file.opener().open(), 1 << 16);
    try {
      return Arrays.equals(peek(in, 2), new byte[] {0x1F, (byte) 0x8B})
          ? new BufferedInputStream(new GZIPInputStream(in), 1 << 16)
          : in;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  static byte[] peek(InputStream in, int count) throws IOException {
    in.mark(count);
    byte[] head = in.readNBytes(count);
    in.reset();
    return head;
  }

  /** Returns whether the file is a capture. */
  boolean send(InputFile file, InputListener listener) {
    CaptureWriter piece = new CaptureWriter();
    CapturedReports reports =
        new CapturedReports(
            List.of(),
            (payload, source, timeNs) -> {
              piece.add(payload, source, timeNs);
              if (piece.bytes() >= PIECE_BYTES) {
                post(file, piece, listener);
              }
            });
    boolean capture = false;
    try (InputStream in = open(file)) {
      capture = CaptureFile.recognises(peek(in, 4));
      if (capture) {
        files++;
        CaptureFile.read(in, reports);
        reports.problem().ifPresent(problem -> listener.error(file.name() + ": " + problem));
      }
    } catch (IOException e) {
      if (capture) {
        listener.error(file.name() + ": " + TextInput.describe(e));
      }
    }
    if (piece.bytes() > 0) {
      post(file, piece, listener);
    }
    return capture;
  }

  Optional<String> summary() {
    return files == 0
        ? Optional.empty()
        : Optional.of("Imported %,d %s into int_hops.".formatted(hops, hops == 1 ? "hop" : "hops"));
  }

  private void post(InputFile file, CaptureWriter piece, InputListener listener) {
    JsonNode answer =
        gateway.json(
            gateway.post(
                CaptureImport.PATH,
                "application/vnd.tcpdump.pcap",
                "application/json",
                piece.take()));
    hops += answer.at("/totals/hops").asLong();
    if (answer.path("repeated").asBoolean()) {
      listener.note(file.name() + ": these reports were imported before");
    }
    for (JsonNode each : answer.path("switches")) {
      if (each.path("malformed").asLong() > 0) {
        listener.note(
            "%s: %,d malformed; the last because %s"
                .formatted(
                    file.name(),
                    each.path("malformed").asLong(),
                    each.path("last_problem").asText()));
      }
    }
  }
}
