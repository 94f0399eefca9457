package io.tempotrace.formats.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** Opens a file as UTF-8, whatever it was saved as: gzipped, UTF-16, with a byte-order mark. */
public final class TextInput {
  private static final int BUFFER_BYTES = 64 << 10;

  private TextInput() {}

  public static InputStream open(Path file) throws IOException {
    return open(Files.newInputStream(file));
  }

  /** Takes over the stream, and closes it if it cannot be read. */
  public static InputStream open(InputStream raw) throws IOException {
    try {
      InputStream in = new BufferedInputStream(raw, BUFFER_BYTES);
      if (startsWith(peek(in), 0x1F, 0x8B)) {
        in = new BufferedInputStream(new GZIPInputStream(in, BUFFER_BYTES), BUFFER_BYTES);
      }
      return toUtf8(in);
    } catch (IOException e) {
      raw.close();
      throw e;
    }
  }

  /** Reads at most {@code maxBytes}, refusing more, and refusing what is not Unicode text. */
  public static String readAll(InputStream raw, int maxBytes) throws IOException {
    try (InputStream in = open(raw)) {
      byte[] bytes = in.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw new IOException("it is larger than the limit of " + maxBytes + " bytes");
      }
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new IOException("it is not UTF-8 or UTF-16 text; save it as UTF-8", e);
    }
  }

  /** The cause of a failed read, in words that do not repeat the file's name. */
  public static String describe(IOException error) {
    if (error instanceof NoSuchFileException) {
      return "no such file or folder";
    } else if (error instanceof AccessDeniedException) {
      return "permission denied";
    } else if (error instanceof EOFException || error instanceof ZipException) {
      return "the gzip data is cut short or damaged";
    }
    return Excerpts.printable(String.valueOf(error.getMessage()));
  }

  private static InputStream toUtf8(InputStream in) throws IOException {
    byte[] head = peek(in);
    if (startsWith(head, 0xEF, 0xBB, 0xBF)) {
      in.skipNBytes(3);
      return toUtf8(in);
    } else if (startsWith(head, 0xFF, 0xFE, 0, 0) || startsWith(head, 0, 0, 0xFE, 0xFF)) {
      return new Transcoder(in, Charset.forName("UTF-32"));
    } else if (startsWith(head, 0xFF, 0xFE) || startsWith(head, 0xFE, 0xFF)) {
      return new Transcoder(in, java.nio.charset.StandardCharsets.UTF_16);
    } else if (head.length >= 2 && (head[0] == 0) != (head[1] == 0)) {
      // No mark, but our formats all begin with ASCII, which UTF-16 pads with a zero.
      return new Transcoder(in, head[0] == 0 ? UTF_16BE : UTF_16LE);
    }
    return in;
  }

  private static byte[] peek(InputStream in) throws IOException {
    in.mark(4);
    byte[] head = in.readNBytes(4);
    in.reset();
    return head;
  }

  private static boolean startsWith(byte[] head, int... prefix) {
    return head.length >= prefix.length
        && IntStream.range(0, prefix.length).allMatch(i -> (head[i] & 0xFF) == prefix[i]);
  }

  private static final class Transcoder extends InputStream {
    private final Reader source;
    private final char[] chars = new char[8193];
    private ByteBuffer pending = ByteBuffer.allocate(0);

    Transcoder(InputStream in, Charset charset) {
      source = new InputStreamReader(in, charset);
    }

    @Override
    public int read() throws IOException {
      return fill() ? pending.get() & 0xFF : -1;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      if (!fill()) {
        return -1;
      }
      int count = Math.min(length, pending.remaining());
      pending.get(target, offset, count);
      return count;
    }

    private boolean fill() throws IOException {
      if (!pending.hasRemaining()) {
        int count = source.read(chars, 0, chars.length - 1);
        if (count > 0 && Character.isHighSurrogate(chars[count - 1])) {
          count += Math.max(0, source.read(chars, count, 1));
        }
        pending = UTF_8.encode(CharBuffer.wrap(chars, 0, Math.max(0, count)));
      }
      return pending.hasRemaining();
    }

    @Override
    public void close() throws IOException {
      source.close();
    }
  }
}
