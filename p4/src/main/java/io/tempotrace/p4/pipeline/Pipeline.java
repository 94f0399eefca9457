package io.tempotrace.p4.pipeline;

import com.google.protobuf.ByteString;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import p4.v1.P4RuntimeOuterClass.ForwardingPipelineConfig;

/** A program as one kind of switch takes it. */
public record Pipeline(Schema schema, ForwardingPipelineConfig config) {
  public static Pipeline of(ForwardingPipelineConfig config) {
    return new Pipeline(new Schema(config.getP4Info()), config);
  }

  /** The cookie is a hash of the content, so every gateway gives one program the same cookie. */
  public static Pipeline of(Schema schema, ByteString deviceConfig) {
    MessageDigest hash = sha256();
    hash.update(schema.canonicalBytes());
    hash.update(deviceConfig.asReadOnlyByteBuffer());
    return new Pipeline(
        schema,
        ForwardingPipelineConfig.newBuilder()
            .setP4Info(schema.info())
            .setP4DeviceConfig(deviceConfig)
            .setCookie(
                ForwardingPipelineConfig.Cookie.newBuilder()
                    .setCookie(ByteBuffer.wrap(hash.digest()).getLong()))
            .build());
  }

  public long cookie() {
    return config.getCookie().getCookie();
  }

  public static String label(long cookie) {
    return HexFormat.of().toHexDigits(cookie);
  }

  public static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
