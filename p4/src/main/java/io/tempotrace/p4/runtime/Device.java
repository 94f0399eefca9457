package io.tempotrace.p4.runtime;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.Message;
import com.google.rpc.Code;
import io.tempotrace.formats.text.Excerpts;
import io.tempotrace.p4.entries.Difference;
import io.tempotrace.p4.entries.Entities;
import io.tempotrace.p4.entries.EntityText;
import io.tempotrace.p4.pipeline.Pipeline;
import io.tempotrace.p4.pipeline.Schema;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import p4.config.v1.P4InfoOuterClass.ActionProfile;
import p4.config.v1.P4InfoOuterClass.Digest;
import p4.config.v1.P4InfoOuterClass.Table;
import p4.v1.P4RuntimeOuterClass;
import p4.v1.P4RuntimeOuterClass.Entity;
import p4.v1.P4RuntimeOuterClass.ForwardingPipelineConfig;
import p4.v1.P4RuntimeOuterClass.GetForwardingPipelineConfigRequest;
import p4.v1.P4RuntimeOuterClass.GetForwardingPipelineConfigRequest.ResponseType;
import p4.v1.P4RuntimeOuterClass.GetForwardingPipelineConfigResponse;
import p4.v1.P4RuntimeOuterClass.ReadRequest;
import p4.v1.P4RuntimeOuterClass.ReadResponse;
import p4.v1.P4RuntimeOuterClass.SetForwardingPipelineConfigRequest;
import p4.v1.P4RuntimeOuterClass.SetForwardingPipelineConfigResponse;
import p4.v1.P4RuntimeOuterClass.Update;
import p4.v1.P4RuntimeOuterClass.WriteRequest;
import p4.v1.P4RuntimeOuterClass.WriteResponse;

/** Reads and programs a switch. Calls block, and throw {@link SwitchException}. */
public final class Device {
  private static final int BATCH_UPDATES = 500;
  private static final int BATCH_BYTES = 1 << 20;
  private static final int ERRORS_SHOWN = 5;

  private final Session session;
  private final Target target;

  public Device(Session session) {
    this.session = session;
    this.target = session.target;
  }

  /** Empty if the switch is known to have no pipeline; 0 if its pipeline has no cookie. */
  public OptionalLong cookie() {
    ForwardingPipelineConfig config = config(ResponseType.COOKIE_ONLY, target.timeout());
    if (config != null && config.hasCookie()) {
      return OptionalLong.of(config.getCookie().getCookie());
    }
    return config == null || schema() == null ? OptionalLong.empty() : OptionalLong.of(0);
  }

  public @Nullable Schema schema() {
    ForwardingPipelineConfig config = config(ResponseType.P4INFO_AND_COOKIE, target.timeout());
    return config == null || config.getP4Info().getSerializedSize() == 0
        ? null
        : new Schema(config.getP4Info());
  }

  /** The pipeline in force. A server may leave its device config out. */
  public @Nullable Pipeline pipeline() {
    ForwardingPipelineConfig config = config(ResponseType.ALL, target.loadTimeout());
    return config == null || config.getP4Info().getSerializedSize() == 0
        ? null
        : Pipeline.of(config);
  }

  /** Asks whether the switch would take it, and changes nothing. */
  public void verify(Pipeline pipeline) {
    set(SetForwardingPipelineConfigRequest.Action.VERIFY, pipeline);
  }

  /** Erases all forwarding state. */
  public void load(Pipeline pipeline) {
    try {
      set(SetForwardingPipelineConfigRequest.Action.VERIFY_AND_COMMIT, pipeline);
    } catch (SwitchException e) {
      // BMv2 grants arbitration for any device id, and fails only here.
      throw String.valueOf(e.getMessage()).contains("assign device")
          ? new SwitchException(e.getMessage() + "; is its device_id " + target.deviceId() + "?")
          : e;
    }
    if (cookie().orElse(0) != pipeline.cookie()) {
      throw new SwitchException(
          "the switch accepted the pipeline, but does not give its cookie back");
    }
  }

  /** All that a controller can have written, with the default actions of these tables only. */
  public Entities read(Schema schema, Set<Integer> defaults) {
    List<Entity> held = new ArrayList<>();
    for (Entity entity : read(query -> query.getTableEntryBuilder())) {
      Table table = schema.table(entity.getTableEntry().getTableId());
      if (table != null
          && !table.getIsConstTable()
          && !entity.getTableEntry().getIsDefaultAction()) {
        held.add(entity);
      }
    }
    for (int table : defaults) {
      held.addAll(
          readIfAble(
              query -> query.getTableEntryBuilder().setTableId(table).setIsDefaultAction(true)));
    }
    Set<Integer> oneShot =
        held.stream()
            .map(Entity::getTableEntry)
            .filter(entry -> entry.getAction().hasActionProfileActionSet())
            .map(entry -> entry.getTableId())
            .collect(Collectors.toSet());
    for (ActionProfile profile : schema.info().getActionProfilesList()) {
      int id = profile.getPreamble().getId();
      // Even a read of members counts as mixing the two ways to program a selector.
      if (Collections.disjoint(profile.getTableIdsList(), oneShot)) {
        held.addAll(
            readIfAble(query -> query.getActionProfileMemberBuilder().setActionProfileId(id)));
        held.addAll(
            readIfAble(query -> query.getActionProfileGroupBuilder().setActionProfileId(id)));
      }
    }
    // PI, and so BMv2, has no wildcard read of digests.
    for (Digest digest : schema.info().getDigestsList()) {
      held.addAll(
          readIfAble(
              query -> query.getDigestEntryBuilder().setDigestId(digest.getPreamble().getId())));
    }
    held.addAll(
        readIfAble(
            query -> query.getPacketReplicationEngineEntryBuilder().getCloneSessionEntryBuilder()));
    held.addAll(
        readIfAble(
            query ->
                query.getPacketReplicationEngineEntryBuilder().getMulticastGroupEntryBuilder()));
    return Entities.of(held);
  }

  /** As {@link #read}, with every default action that a controller may change. */
  public Entities readAll(Schema schema) {
    return read(
        schema,
        schema.info().getTablesList().stream()
            .filter(
                table -> table.getConstDefaultActionId() == 0 && table.getImplementationId() == 0)
            .map(table -> table.getPreamble().getId())
            .collect(Collectors.toCollection(LinkedHashSet::new)));
  }

  /**
   * What the switch lacks, or has too much.
   *
   * @param earlier what it was given before, whose default actions are reset unless still wanted
   */
  public Difference compare(Schema schema, Entities wanted, Entities earlier) {
    Set<Integer> defaults = wanted.defaults();
    defaults.addAll(earlier.defaults());
    return Difference.between(read(schema, defaults), wanted, schema);
  }

  /** Writes the difference, and reads back that the switch then holds what is wanted. */
  public void apply(Schema schema, Difference difference, Entities wanted) {
    if (difference.isEmpty()) {
      return;
    }
    EntityText text = new EntityText(schema);
    for (List<Update> stage : difference.stages()) {
      List<Update> batch = new ArrayList<>();
      int bytes = 0;
      for (Update update : stage) {
        if (batch.size() == BATCH_UPDATES || bytes > BATCH_BYTES) {
          write(batch, text);
          batch.clear();
          bytes = 0;
        }
        batch.add(update);
        bytes += update.getSerializedSize();
      }
      write(batch, text);
    }
    List<Update> left = compare(schema, wanted, Entities.NONE).updates();
    if (!left.isEmpty()) {
      throw new SwitchException(
          "the switch accepted every update, but reads back differently; it would still need: "
              + some(left.stream().map(text::update).toList()));
    }
  }

  private void write(List<Update> updates, EntityText text) {
    WriteRequest request =
        WriteRequest.newBuilder()
            .setDeviceId(target.deviceId())
            .setElectionId(session.electionId())
            .addAllUpdates(updates)
            .build();
    try {
      call("Write", request, WriteResponse.getDefaultInstance(), target.timeout());
    } catch (SwitchException e) {
      List<String> refused = new ArrayList<>();
      for (int i = 0; e.updates().size() == updates.size() && i < updates.size(); i++) {
        P4RuntimeOuterClass.Error error = e.updates().get(i);
        if (error.getCanonicalCode() != Code.OK_VALUE) {
          refused.add(
              "%s: %s %s"
                  .formatted(
                      text.update(updates.get(i)),
                      requireNonNullElse(Code.forNumber(error.getCanonicalCode()), Code.UNKNOWN),
                      Excerpts.shorten(error.getMessage(), 200) + hint(updates.get(i)))
                  .strip());
        }
      }
      throw refused.isEmpty()
          ? e
          : new SwitchException(
              "the switch refused %s of %s updates: %s"
                  .formatted(refused.size(), updates.size(), some(refused)));
    }
  }

  /** BMv2 refuses this without saying why. */
  private static String hint(Update update) {
    return update
                .getEntity()
                .getPacketReplicationEngineEntry()
                .getCloneSessionEntry()
                .getPacketLengthBytes()
            == 0
        ? ""
        : " (BMv2 has no truncation in clone sessions; call truncate() in the program instead)";
  }

  private static String some(List<String> items) {
    return String.join("; ", items.subList(0, Math.min(ERRORS_SHOWN, items.size())))
        + (items.size() > ERRORS_SHOWN ? "; and " + (items.size() - ERRORS_SHOWN) + " more" : "");
  }

  /**
   * A server that lacks a kind of entity, or does not find it, holds none. If one is wanted, its
   * write will fail.
   */
  private List<Entity> readIfAble(Function<Entity.Builder, Message.Builder> query) {
    try {
      return read(query);
    } catch (SwitchException e) {
      int code =
          e.updates().isEmpty() ? e.code().getNumber() : e.updates().get(0).getCanonicalCode();
      if (code == Code.UNIMPLEMENTED_VALUE || code == Code.NOT_FOUND_VALUE) {
        return List.of();
      }
      throw e;
    }
  }

  private List<Entity> read(Function<Entity.Builder, Message.Builder> query) {
    ReadRequest.Builder request = ReadRequest.newBuilder().setDeviceId(target.deviceId());
    Message.Builder unused = query.apply(request.addEntitiesBuilder());
    return call("Read", request.build(), ReadResponse.getDefaultInstance(), target.loadTimeout())
        .stream()
        .flatMap(response -> response.getEntitiesList().stream())
        .toList();
  }

  private void set(SetForwardingPipelineConfigRequest.Action action, Pipeline pipeline) {
    call(
        "SetForwardingPipelineConfig",
        SetForwardingPipelineConfigRequest.newBuilder()
            .setDeviceId(target.deviceId())
            .setElectionId(session.electionId())
            .setAction(action)
            .setConfig(pipeline.config())
            .build(),
        SetForwardingPipelineConfigResponse.getDefaultInstance(),
        target.loadTimeout());
  }

  private @Nullable ForwardingPipelineConfig config(ResponseType parts, Duration timeout) {
    try {
      return call(
              "GetForwardingPipelineConfig",
              GetForwardingPipelineConfigRequest.newBuilder()
                  .setDeviceId(target.deviceId())
                  .setResponseType(parts)
                  .build(),
              GetForwardingPipelineConfigResponse.getDefaultInstance(),
              timeout)
          .stream()
          .map(GetForwardingPipelineConfigResponse::getConfig)
          .findFirst()
          .orElse(null);
    } catch (SwitchException e) {
      if (e.code() == Code.FAILED_PRECONDITION) {
        return null; // BMv2's answer before the first load; the specification has an empty one.
      }
      throw e;
    }
  }

  private <T extends Message> List<T> call(
      String method, Message request, T answer, Duration timeout) {
    return session.channel.call(method, request, answer, timeout);
  }
}
