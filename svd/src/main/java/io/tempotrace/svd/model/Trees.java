package io.tempotrace.svd.model;

import io.tempotrace.svd.diagnosis.Cause;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.zip.CRC32C;

/**
 * What training gives, and its stored form: these fields in order, and then a CRC-32C. The checksum
 * keeps damaged bytes away from XGBoost's native parser.
 *
 * @param classes in the order of the booster's outputs
 * @param familiar the answers of the rules on which the model has an opinion
 */
@SuppressWarnings("ArrayRecordComponent")
record Trees(List<String> inputs, List<Cause> classes, Set<Cause> familiar, byte[] booster) {
  private static final String FORMAT = "tempotrace-model 1";

  byte[] encode() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      out.writeUTF(FORMAT);
      for (Collection<?> names : List.of(inputs, classes, familiar)) {
        out.writeUTF(names.stream().map(Object::toString).collect(Collectors.joining(",")));
      }
      out.write(booster);
      out.writeInt(checksum(bytes.toByteArray(), bytes.size()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static Trees decode(byte[] bytes) {
    int length = bytes.length - Integer.BYTES;
    if (length <= 0 || ByteBuffer.wrap(bytes).getInt(length) != checksum(bytes, length)) {
      throw new ModelException("its file is damaged (the checksum does not match)");
    }
    try (DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes, 0, length))) {
      if (!in.readUTF().equals(FORMAT)) {
        throw new ModelException("its file was written by a later release");
      }
      return new Trees(
          List.of(in.readUTF().split(",")),
          causes(in),
          EnumSet.copyOf(causes(in)),
          in.readAllBytes());
    } catch (IOException | IllegalArgumentException e) {
      throw new ModelException("its file cannot be understood", e);
    }
  }

  private static List<Cause> causes(DataInputStream in) throws IOException {
    return Arrays.stream(in.readUTF().split(",")).map(Cause::valueOf).toList();
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
