package io.tempotrace.query.sql.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tempotrace.query.sql.SqlResult;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The cells of a {@link SqlResult}, as tagged bytes. */
final class Cells {
  private Cells() {}

  static void write(DataOutputStream out, @Nullable Object cell) throws IOException {
    if (cell == null) {
      out.writeByte('0');
    } else if (cell instanceof Boolean flag) {
      out.writeByte(flag ? 'T' : 'F');
    } else if (cell instanceof Long whole) {
      out.writeByte('l');
      out.writeLong(whole);
    } else if (cell instanceof Double fraction) {
      out.writeByte('d');
      out.writeDouble(fraction);
    } else if (cell instanceof byte[] bytes) {
      out.writeByte('b');
      writeBytes(out, bytes);
    } else if (cell instanceof List<?> list) {
      out.writeByte('[');
      out.writeInt(list.size());
      for (Object element : list) {
        write(out, element);
      }
    } else if (cell instanceof Map<?, ?> map) {
      out.writeByte('{');
      out.writeInt(map.size());
      for (Map.Entry<?, ?> member : map.entrySet()) {
        writeText(out, member.getKey().toString());
        write(out, member.getValue());
      }
    } else if (cell instanceof SqlResult.JsonText json) {
      out.writeByte('j');
      writeText(out, json.text());
    } else {
      out.writeByte(cell instanceof BigInteger ? 'I' : cell instanceof BigDecimal ? 'D' : 's');
      writeText(out, cell.toString());
    }
  }

  static @Nullable Object read(DataInputStream in) throws IOException {
    return switch (in.readByte()) {
      case '0' -> null;
      case 'T' -> true;
      case 'F' -> false;
      case 'l' -> in.readLong();
      case 'd' -> in.readDouble();
      case 'b' -> readBytes(in);
      case 's' -> readText(in);
      case 'j' -> new SqlResult.JsonText(readText(in));
      case 'I' -> new BigInteger(readText(in));
      case 'D' -> new BigDecimal(readText(in));
      case '[' -> {
        List<@Nullable Object> list = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
          list.add(read(in));
        }
        yield list;
      }
      case '{' -> {
        Map<String, @Nullable Object> map = new LinkedHashMap<>();
        for (int left = in.readInt(); left > 0; left--) {
          map.put(readText(in), read(in));
        }
        yield map;
      }
      default -> throw new IOException("the pipe is out of step");
    };
  }

  private static void writeText(DataOutputStream out, String text) throws IOException {
    writeBytes(out, text.getBytes(UTF_8));
  }

  private static void writeBytes(DataOutputStream out, byte[] bytes) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  private static String readText(DataInputStream in) throws IOException {
    return new String(readBytes(in), UTF_8);
  }

  private static byte[] readBytes(DataInputStream in) throws IOException {
    byte[] bytes = new byte[in.readInt()];
    in.readFully(bytes);
    return bytes;
  }
}
