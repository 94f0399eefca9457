package io.tempotrace.gateway.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.gateway.testing.GatewayFixture;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class BaselineFilesTest extends GatewayFixture {
  @Test
  void othersReadWhatTheLeaderSavesAndANewLeaderGoesOnFromIt() throws IOException {
    start("analysis: {background: false}");
    client.export(DiagnosisApiTest.request(1, 10, 0));
    Path learnt = data.resolve("store/baselines/tenant-0.bin");
    org.awaitility.Awaitility.await().until(() -> Files.exists(learnt));
    byte[] saved = Files.readAllBytes(learnt);
    client.call("DELETE", "/api/v1/tenants/0", new byte[0]).ok();
    stop();
    assertThat(learnt).doesNotExist();

    Path folder = Files.createDirectories(data.resolve("shared"));
    AtomicBoolean leads = new AtomicBoolean();
    BaselineFiles follower = new BaselineFiles(folder, true, () -> false);
    BaselineFiles next = new BaselineFiles(folder, true, leads::get);
    assertThat(bytes(follower)).isEqualTo(bytes(next)).isNotEqualTo(saved);
    Files.write(folder.resolve("tenant-0.bin"), saved);
    follower.changed(0);
    follower.save();
    assertThat(bytes(follower)).isEqualTo(saved);

    leads.set(true);
    assertThat(List.of(follower.learns(), next.learns())).containsExactly(false, true);
    assertThat(bytes(next)).isEqualTo(saved);
  }

  private static byte[] bytes(BaselineFiles files) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    files.of(0).writeTo(new DataOutputStream(bytes));
    return bytes.toByteArray();
  }
}
