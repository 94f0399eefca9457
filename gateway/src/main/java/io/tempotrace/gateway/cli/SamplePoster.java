package io.tempotrace.gateway.cli;

import io.tempotrace.core.clock.ClockSample;
import io.tempotrace.formats.samples.ClockSampleJson;
import io.tempotrace.gateway.agent.Outbox;
import io.tempotrace.gateway.json.JsonOutput;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;

/** Posts an agent's samples, and tells a refusal from a failure that may pass. */
record SamplePoster(GatewayClient gateway) implements Outbox.Transport {
  private static final String PATH = "/api/v1/clocks/samples";
  private static final Duration LIMIT = Duration.ofSeconds(3);

  SamplePoster {
    gateway.checkUrl();
  }

  @Override
  public String send(List<ClockSample> samples) throws IOException, InterruptedException {
    byte[] body = JsonOutput.bytes(out -> ClockSampleJson.write(out, samples));
    HttpResponse<byte[]> response = gateway.postOnce(PATH, body, LIMIT);
    try {
      if (!gateway.json(response).has("accepted")) {
        throw gateway.unexpected(response);
      }
      return "";
    } catch (CommandFailure e) {
      // Sending the same bytes again would hold up every later sample.
      if (response.statusCode() == 400 || response.statusCode() == 413) {
        return String.valueOf(e.getMessage());
      }
      throw new IOException(e.getMessage(), e);
    }
  }
}
