package io.tempotrace.collector.capture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CaptureFileTest {
  private static final String REPORT = "200000000000000710030120200000000000000000000005";
  private static final String UDP =
      "450000340001000040110000" + "0a0000010a000002" + "c0007ffe00200000" + REPORT;
  private static final String ETHERNET = "020000000001020000000002";

  private final List<String> found = new ArrayList<>();

  @ParameterizedTest
  @CsvSource({
    "1, " + ETHERNET + "0800",
    "1, " + ETHERNET + "88a80001810000020800",
    "0, 02000000",
    "101, ''",
    "113, 00000304000600000000000000000800",
    "276, 0800000000000001030400060000000000000000"
  })
  void eachLinkTypeInEachFormatAndByteOrder(int linkType, String link) throws IOException {
    byte[] frame = HexFormat.of().parseHex(link + UDP + "c5c5c5c5");
    for (ByteOrder order : List.of(ByteOrder.BIG_ENDIAN, ByteOrder.LITTLE_ENDIAN)) {
      assertThat(read(pcap(order, linkType, frame))).isEmpty();
      assertThat(read(pcapng(order, linkType, frame))).isEmpty();
    }

    assertThat(found).hasSize(8).containsOnly("10.0.0.1 3000005000 " + REPORT);
  }

  @Test
  void aCutFileKeepsItsFirstPacketsAndAStrangeLinkIsNamed() throws IOException {
    byte[] frame = HexFormat.of().parseHex(UDP);
    for (byte[] file :
        List.of(
            pcap(ByteOrder.LITTLE_ENDIAN, 101, frame),
            pcapng(ByteOrder.LITTLE_ENDIAN, 101, frame))) {
      assertThatThrownBy(() -> read(Arrays.copyOf(file, file.length - 1)))
          .hasMessageContaining("cut short in the record at byte");
    }

    assertThat(found).hasSize(2);
    assertThat(read(pcap(ByteOrder.BIG_ENDIAN, 105, frame)).orElseThrow())
        .contains("link type 105");
    assertThat(
            read(pcap(
                    ByteOrder.BIG_ENDIAN,
                    101,
                    HexFormat.of().parseHex(UDP.replace("7ffe", "0035"))))
                .orElseThrow())
        .contains("none of its 2 packets");
  }

  @Test
  void aPieceReadsBackAsItWasWritten() throws IOException {
    CaptureWriter writer = new CaptureWriter();
    CaptureFile.read(
        new ByteArrayInputStream(pcapng(ByteOrder.BIG_ENDIAN, 101, HexFormat.of().parseHex(UDP))),
        new CapturedReports(List.of(), writer::add));

    assertThat(read(writer.take())).isEmpty();
    assertThat(found).hasSize(2).containsOnly("10.0.0.1 3000005000 " + REPORT);
  }

  @Property(tries = 3000)
  void damageGivesOnlyItsOwnException(@ForAll long seed, @ForAll boolean next) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] frame = HexFormat.of().parseHex(ETHERNET + "0800" + UDP);
    byte[] file =
        next ? pcapng(ByteOrder.LITTLE_ENDIAN, 1, frame) : pcap(ByteOrder.LITTLE_ENDIAN, 1, frame);
    for (int i = random.nextInt(4); i >= 0; i--) {
      file[random.nextInt(file.length)] = (byte) random.nextInt();
    }
    try {
      read(file);
    } catch (CaptureException e) {
      assertThat(e.getMessage()).containsAnyOf("at byte", "not a pcap");
    }
  }

  private Optional<String> read(byte[] file) throws IOException {
    CapturedReports reports =
        new CapturedReports(
            List.of(),
            (payload, source, timeNs) ->
                found.add(source + " " + timeNs + " " + HexFormat.of().formatHex(payload.copy())));
    CaptureFile.read(new ByteArrayInputStream(file), reports);
    return reports.problem();
  }

  /** Holds the frame twice; likewise below. */
  private static byte[] pcap(ByteOrder order, int linkType, byte[] frame) {
    ByteBuffer out = ByteBuffer.allocate(1000).order(order);
    out.putInt(0xA1B2_C3D4)
        .putShort((short) 2)
        .putShort((short) 4)
        .putLong(0)
        .putInt(65535)
        .putInt(linkType);
    for (int i = 0; i < 2; i++) {
      out.putInt(3).putInt(5).putInt(frame.length).putInt(frame.length).put(frame);
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  private static byte[] pcapng(ByteOrder order, int linkType, byte[] frame) {
    ByteBuffer out = ByteBuffer.allocate(1000).order(order);
    out.putInt(0x0A0D_0D0A)
        .putInt(28)
        .putInt(0x1A2B_3C4D)
        .putShort((short) 1)
        .putShort((short) 0)
        .putLong(-1)
        .putInt(28);
    out.putInt(1).putInt(32).putShort((short) linkType).putShort((short) 0).putInt(0);
    out.putShort((short) 9).putShort((short) 1).put(new byte[] {9, 0, 0, 0}).putInt(0).putInt(32);
    out.putInt(0xBAD).putInt(12).putInt(12);
    byte[] padded = Arrays.copyOf(frame, (frame.length + 3) & ~3);
    for (int i = 0; i < 2; i++) {
      out.putInt(6).putInt(32 + padded.length).putInt(0).putInt(0).putInt((int) 3_000_005_000L);
      out.putInt(frame.length).putInt(frame.length).put(padded).putInt(32 + padded.length);
    }
    return Arrays.copyOf(out.array(), out.position());
  }
}
