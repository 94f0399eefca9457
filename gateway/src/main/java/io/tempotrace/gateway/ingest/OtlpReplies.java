package io.tempotrace.gateway.ingest;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import io.opentelemetry.proto.collector.trace.v1.ExportTracePartialSuccess;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceResponse;
import io.tempotrace.gateway.json.JsonOutput;
import io.vertx.core.buffer.Buffer;

/** The bodies of OTLP's answers. */
final class OtlpReplies {
  private OtlpReplies() {}

  /** On the wire, the answers for traces and for metrics are the same. */
  static Buffer success(Receiver.Outcome request, boolean json) {
    String message = request.message();
    if (message.isEmpty()) {
      return json ? Buffer.buffer("{}") : Buffer.buffer();
    } else if (json) {
      return Buffer.buffer(
          JsonOutput.bytes(
              out -> {
                out.writeStartObject();
                out.writeObjectFieldStart("partialSuccess");
                out.writeStringField(request.countName(), Long.toString(request.rejected()));
                out.writeStringField("errorMessage", message);
                out.writeEndObject();
                out.writeEndObject();
              }));
    }
    var partial =
        ExportTracePartialSuccess.newBuilder()
            .setRejectedSpans(request.rejected())
            .setErrorMessage(message);
    return Buffer.buffer(
        ExportTraceServiceResponse.newBuilder().setPartialSuccess(partial).build().toByteArray());
  }

  /** A {@code google.rpc.Status}. Its two fields do not warrant a 2 MB dependency. */
  static Buffer status(Refusal refusal, boolean json) {
    if (json) {
      return Buffer.buffer(
          JsonOutput.bytes(
              out -> {
                out.writeStartObject();
                out.writeNumberField("code", refusal.reason().grpcStatus);
                out.writeStringField("message", refusal.text());
                out.writeEndObject();
              }));
    }
    return Buffer.buffer(
        UnknownFieldSet.newBuilder()
            .addField(
                1,
                UnknownFieldSet.Field.newBuilder().addVarint(refusal.reason().grpcStatus).build())
            .addField(
                2,
                UnknownFieldSet.Field.newBuilder()
                    .addLengthDelimited(ByteString.copyFromUtf8(refusal.text()))
                    .build())
            .build()
            .toByteArray());
  }
}
