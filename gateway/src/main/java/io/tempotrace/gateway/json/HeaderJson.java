package io.tempotrace.gateway.json;

import com.fasterxml.jackson.core.JsonGenerator;
import io.tempotrace.core.ext.TtExt;
import java.io.IOException;

/** A tt-ext header as the {@code decoded} object of the vectors. */
public final class HeaderJson {
  private HeaderJson() {}

  public static void write(JsonGenerator out, TtExt header) throws IOException {
    out.writeStartObject();
    out.writeNumberField("tenant", header.tenant());
    JsonOutput.wide(out, "ptp_ns", header.ptpNs());
    out.writeStringField("ts_source", header.clock().source().name());
    out.writeStringField("clk_quality", header.clock().quality().name());
    JsonOutput.optional(out, "uncertainty_ns", header.clock().uncertaintyNs());
    out.writeStringField("lts", Long.toUnsignedString(header.lamport()));
    out.writeStringField("sketch", header.sketch().toHex());
    out.writeEndObject();
  }
}
