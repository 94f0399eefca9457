package io.tempotrace.store.parquet;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** DuckDB's footers have no checksum, so each number in them may be wrong. */
class FooterTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"-1, 1", "2147483000, 1", "5, 2"})
  void countsThatCannotBeRightAreDamage(long rows, int columns) throws IOException {
    assertThat(Footer.read(file(footer(5, 1))).groups().get(0).rows).isEqualTo(5);

    Path file = file(footer(rows, columns));

    assertThatThrownBy(() -> Footer.read(file)).isInstanceOf(DamagedFileException.class);
  }

  @Test
  void aListLongerThanTheFooterIsNotAllocated() throws IOException {
    // The version, and then a schema of 2^31 - 1 elements.
    Path file = file(HexFormat.of().parseHex("150219fcffffffff0700"));

    assertThatThrownBy(() -> Footer.read(file)).isInstanceOf(DamagedFileException.class);
  }

  @Test
  void endlessNestingIsDamage() throws IOException {
    byte[] structs = new byte[200_000];
    Arrays.fill(structs, (byte) 0xFC);
    Path file = file(structs);

    assertThatThrownBy(() -> Footer.read(file)).isInstanceOf(DamagedFileException.class);
  }

  private static byte[] footer(long rows, int columns) throws IOException {
    ColumnMetaData chunk =
        new ColumnMetaData(
            ColumnType.TEXT.physical,
            List.of(),
            List.of("c"),
            CompressionCodec.ZSTD,
            rows,
            1,
            1,
            4);
    List<SchemaElement> schema = Collections.nCopies(1 + columns, new SchemaElement("c"));
    RowGroup group = new RowGroup(List.of(new ColumnChunk(0).setMeta_data(chunk)), 1, rows);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    org.apache.parquet.format.Util.writeFileMetaData(
        new FileMetaData(1, schema, rows, List.of(group)).setCreated_by("DuckDB"), bytes);
    return bytes.toByteArray();
  }

  private Path file(byte[] footer) throws IOException {
    byte[] magic = ParquetWriter.MAGIC.getBytes(US_ASCII);
    ByteBuffer bytes = ByteBuffer.allocate(footer.length + 12).order(ByteOrder.LITTLE_ENDIAN);
    return Files.write(
        folder.resolve("f.parquet"),
        bytes.put(magic).put(footer).putInt(footer.length).put(magic).array());
  }
}
