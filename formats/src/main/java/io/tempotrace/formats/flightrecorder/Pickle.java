package io.tempotrace.formats.flightrecorder;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.math.BigInteger;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Reads a Python pickle of protocol 2 to 5 as the JSON tree that it stands for. Only the opcodes of
 * plain data exist here, so nothing in a file can be looked up or called.
 */
final class Pickle {
  static final int MAX_BYTES = 128 << 20;

  private static final int MAX_DEPTH = 64;
  private static final int MAX_VALUES = 4_000_000;
  private static final long MAX_EXPANDED_VALUES = 20_000_000;
  private static final int CHARACTERS_PER_VALUE = 32;
  private static final int MAX_INTEGER_BYTES = 32;
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  /** The old text protocols have no header, and are known only so that they can be refused. */
  private static final Pattern START =
      Pattern.compile("\\x80[\\x02-\\x05]|c[\\w.]+\\n[\\w.]+\\n[(pq]");

  private final ByteBuffer in;
  private final List<JsonNode> stack = new ArrayList<>();
  private final Deque<Integer> marks = new ArrayDeque<>();
  private final Map<Integer, JsonNode> memo = new HashMap<>();
  private int opcodeAt;
  private int values;
  private long expanded;

  private Pickle(byte[] bytes) {
    in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static boolean begins(byte[] head) {
    return START.matcher(new String(head, ISO_8859_1)).lookingAt();
  }

  static JsonNode read(byte[] bytes) throws BadDumpException {
    if (bytes.length > MAX_BYTES) {
      throw new BadDumpException("the pickle is larger than " + (MAX_BYTES >> 20) + " MiB");
    }
    return new Pickle(bytes).run();
  }

  private JsonNode run() throws BadDumpException {
    try {
      for (int opcode; (opcode = nextOpcode()) != '.'; ) {
        step(opcode);
      }
    } catch (BufferUnderflowException e) {
      throw bad("is cut short");
    }
    JsonNode result = top();
    measure(result, 0);
    return result;
  }

  private int nextOpcode() {
    opcodeAt = in.position();
    return unsignedByte();
  }

  private void step(int opcode) throws BadDumpException {
    switch (opcode) {
      case 0x80 -> in.get(); // PROTO
      case 0x95 -> in.getLong(); // FRAME
      case 'N' -> push(NODES.nullNode());
      case 0x88, 0x89 -> push(NODES.booleanNode(opcode == 0x88));
      case 'K' -> push(NODES.numberNode(unsignedByte()));
      case 'M' -> push(NODES.numberNode(Short.toUnsignedInt(in.getShort())));
      case 'J' -> push(NODES.numberNode(in.getInt()));
      case 0x8A -> integer(unsignedByte());
      case 0x8B -> integer(in.getInt());
      case 'G' -> push(NODES.numberNode(Double.longBitsToDouble(Long.reverseBytes(in.getLong()))));
      case 0x8C, 'U', 'C' -> text(unsignedByte());
      case 'X', 'T', 'B' -> text(in.getInt());
      case 0x8D, 0x8E, 0x96 -> text(in.getLong());
      case '}' -> push(NODES.objectNode());
      case ']', ')', 0x8F -> push(NODES.arrayNode());
      case '(' -> mark();
      case 't', 'l', 0x91 -> push(NODES.arrayNode().addAll(popToMark()));
      case 0x85, 0x86, 0x87 -> push(NODES.arrayNode().addAll(pop(opcode - 0x84)));
      case 'a' -> append(pop(1));
      case 'e', 0x90 -> append(popToMark());
      case 's' -> setItems(pop(2));
      case 'u' -> setItems(popToMark());
      case '0' -> pop(1);
      case '1' -> popToMark();
      case 'q' -> remember(unsignedByte());
      case 'r' -> remember(in.getInt());
      case 0x94 -> remember(memo.size());
      case 'h' -> recall(unsignedByte());
      case 'j' -> recall(in.getInt());
      case 'c', 'i', 'o', 'R', 'b', 'P', 'Q', 0x81, 0x82, 0x83, 0x84, 0x92, 0x93 ->
          throw bad("names a class or a function, and is refused: a dump holds only plain data");
      default -> throw bad("has the opcode 0x%02x, which no dump uses".formatted(opcode));
    }
  }

  private int unsignedByte() {
    return Byte.toUnsignedInt(in.get());
  }

  private byte[] take(long length) throws BadDumpException {
    if (length < 0 || length > in.remaining()) {
      throw bad("is cut short");
    }
    byte[] bytes = new byte[(int) length];
    in.get(bytes);
    return bytes;
  }

  private void text(long length) throws BadDumpException {
    push(NODES.textNode(new String(take(length), UTF_8)));
  }

  private void integer(int length) throws BadDumpException {
    if (length > MAX_INTEGER_BYTES) {
      throw bad("has an integer of " + length + " bytes");
    }
    byte[] lowFirst = take(length);
    byte[] highFirst = new byte[length];
    for (int i = 0; i < length; i++) {
      highFirst[i] = lowFirst[length - 1 - i];
    }
    push(NODES.numberNode(length == 0 ? BigInteger.ZERO : new BigInteger(highFirst)));
  }

  private void push(JsonNode value) throws BadDumpException {
    count();
    stack.add(value);
  }

  private void mark() throws BadDumpException {
    count();
    marks.push(stack.size());
  }

  private void count() throws BadDumpException {
    if (++values > MAX_VALUES) {
      throw bad("has more than " + MAX_VALUES + " values");
    }
  }

  private JsonNode top() throws BadDumpException {
    require(1);
    return stack.get(stack.size() - 1);
  }

  private List<JsonNode> pop(int count) throws BadDumpException {
    require(count);
    List<JsonNode> tail = stack.subList(stack.size() - count, stack.size());
    List<JsonNode> popped = List.copyOf(tail);
    tail.clear();
    return popped;
  }

  private void require(int count) throws BadDumpException {
    if (stack.size() - count < (marks.isEmpty() ? 0 : marks.element())) {
      throw bad("is damaged: a value is missing");
    }
  }

  private List<JsonNode> popToMark() throws BadDumpException {
    if (marks.isEmpty()) {
      throw bad("is damaged: it closes a list that it never opened");
    }
    return pop(stack.size() - marks.pop());
  }

  private void append(List<JsonNode> items) throws BadDumpException {
    if (!(top() instanceof ArrayNode list)) {
      throw bad("is damaged: it appends to something that is no list");
    }
    list.addAll(items);
  }

  private void setItems(List<JsonNode> pairs) throws BadDumpException {
    if (!(top() instanceof ObjectNode dictionary) || pairs.size() % 2 != 0) {
      throw bad("is damaged: its keys and values make no dictionary");
    }
    for (int i = 0; i < pairs.size(); i += 2) {
      dictionary.set(pairs.get(i).asText(), pairs.get(i + 1));
    }
  }

  private void remember(int slot) throws BadDumpException {
    count();
    memo.put(slot, top());
  }

  private void recall(int slot) throws BadDumpException {
    JsonNode value = memo.get(slot);
    if (value == null) {
      throw bad("is damaged: it refers to value " + slot + ", which it never stored");
    }
    push(value);
  }

  /** Through the memo a few bytes can stand for a huge tree, or for a list that holds itself. */
  private void measure(JsonNode node, int depth) throws BadDumpException {
    expanded += 1 + (node.isTextual() ? node.asText().length() / CHARACTERS_PER_VALUE : 0);
    if (depth > MAX_DEPTH) {
      throw bad("is nested more than " + MAX_DEPTH + " deep, or holds itself");
    } else if (expanded > MAX_EXPANDED_VALUES) {
      throw bad("expands to more than " + MAX_EXPANDED_VALUES + " values");
    }
    for (JsonNode child : node) {
      measure(child, depth + 1);
    }
  }

  private BadDumpException bad(String cause) {
    return new BadDumpException("byte " + opcodeAt + ": the pickle " + cause);
  }
}
