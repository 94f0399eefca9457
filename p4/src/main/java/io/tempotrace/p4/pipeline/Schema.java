package io.tempotrace.p4.pipeline;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.DiscardUnknownFieldsParser;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.TextFormat;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.formats.text.TextInput;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import p4.config.v1.P4InfoOuterClass.Action;
import p4.config.v1.P4InfoOuterClass.Digest;
import p4.config.v1.P4InfoOuterClass.P4Info;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.config.v1.P4Types.P4DataTypeSpec;
import p4.config.v1.P4Types.P4StructTypeSpec;
import p4.v1.P4DataOuterClass.P4Data;

/** A P4Info, indexed by id. */
public final class Schema {
  public static final int MAX_BYTES = 16 << 20;

  /** Held, because a logger that nothing refers to loses its level. */
  private static final java.util.logging.Logger PARSER_LOG =
      java.util.logging.Logger.getLogger(TextFormat.class.getName());

  static {
    // It would list every field that it skips.
    PARSER_LOG.setLevel(java.util.logging.Level.SEVERE);
  }

  private final P4Info info;
  private final Map<Integer, Table> tables = new HashMap<>();
  private final Map<Integer, Action> actions = new HashMap<>();
  private final Map<Integer, Digest> digests = new HashMap<>();

  public Schema(P4Info info) {
    this.info = info;
    info.getTablesList().forEach(table -> tables.put(table.getPreamble().getId(), table));
    info.getActionsList().forEach(action -> actions.put(action.getPreamble().getId(), action));
    info.getDigestsList().forEach(digest -> digests.put(digest.getPreamble().getId(), digest));
  }

  /** Reads protobuf's text or binary form, told apart by content. */
  public static Schema parse(byte[] file) {
    P4Info info;
    try {
      info = P4Info.parseFrom(file);
    } catch (InvalidProtocolBufferException notBinary) {
      info = P4Info.getDefaultInstance();
    }
    if (isEmpty(info)) {
      info = parseText(file);
    }
    if (isEmpty(info)) {
      throw new InvalidPipelineException(
          "the P4Info describes no program; give the file of p4c's --p4runtime-files");
    }
    Schema schema = new Schema(info);
    for (Table table : info.getTablesList()) {
      if (!table.getActionRefsList().stream().allMatch(ref -> schema.action(ref.getId()) != null)) {
        throw new InvalidPipelineException(
            "the P4Info lacks an action of table %s; is it cut short?"
                .formatted(Excerpts.quote(table.getPreamble().getName())));
      }
    }
    return schema;
  }

  public P4Info info() {
    return info;
  }

  public @Nullable Table table(int id) {
    return tables.get(id);
  }

  public @Nullable Action action(int id) {
    return actions.get(id);
  }

  public @Nullable Digest digest(int id) {
    return digests.get(id);
  }

  /**
   * The low 64 bits of each field of one digest entry. Nested structs' fields are "outer.inner".
   */
  public Map<String, Long> digestFields(int digestId, P4Data data) {
    Map<String, Long> fields = new LinkedHashMap<>();
    Digest digest = digest(digestId);
    if (digest != null) {
      flatten(
          data.hasStruct() ? "" : digest.getPreamble().getAlias(),
          digest.getTypeSpec(),
          data,
          fields);
    }
    return fields;
  }

  /** The same for the text and the binary form: maps sorted, and unknown fields left out. */
  byte[] canonicalBytes() {
    try {
      P4Info known =
          DiscardUnknownFieldsParser.wrap(P4Info.parser()).parseFrom(info.toByteString());
      byte[] bytes = new byte[known.getSerializedSize()];
      CodedOutputStream out = CodedOutputStream.newInstance(bytes);
      out.useDeterministicSerialization();
      known.writeTo(out);
      return bytes;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void flatten(String name, P4DataTypeSpec type, P4Data data, Map<String, Long> fields) {
    switch (data.getDataCase()) {
      case BITSTRING ->
          fields.put(name, new BigInteger(1, data.getBitstring().toByteArray()).longValue());
      case BOOL -> fields.put(name, data.getBool() ? 1L : 0L);
      case STRUCT -> {
        P4StructTypeSpec struct =
            info.getTypeInfo()
                .getStructsOrDefault(
                    type.getStruct().getName(), P4StructTypeSpec.getDefaultInstance());
        for (int i = 0;
            i < Math.min(struct.getMembersCount(), data.getStruct().getMembersCount());
            i++) {
          P4StructTypeSpec.Member member = struct.getMembers(i);
          flatten(
              (name.isEmpty() ? "" : name + ".") + member.getName(),
              member.getTypeSpec(),
              data.getStruct().getMembers(i),
              fields);
        }
      }
      default -> {}
    }
  }

  private static boolean isEmpty(P4Info info) {
    return info.getPkgInfo().getArch().isEmpty()
        && info.getTablesCount() == 0
        && info.getActionsCount() == 0;
  }

  private static P4Info parseText(byte[] file) {
    P4Info.Builder info = P4Info.newBuilder();
    try {
      // Each release of p4c adds fields, such as initial_default_action, that no switch needs.
      TextFormat.Parser.newBuilder()
          .setAllowUnknownFields(true)
          .build()
          .merge(
              TextInput.readAll(new ByteArrayInputStream(file), MAX_BYTES)
                  .replaceAll("\r\n?", "\n"),
              info);
    } catch (IOException e) {
      throw new InvalidPipelineException(
          "the P4Info is in neither protobuf's binary nor its text form: "
              + Excerpts.shorten(String.valueOf(e.getMessage()), 200));
    }
    return info.build();
  }
}
