package io.tempotrace.gateway.policy;

import static org.assertj.core.api.Assertions.assertThat;

import io.tempotrace.core.policy.ConfidencePolicy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AbsentFolderTest {
  @Test
  void policiesHoldWhileTheirFolderIsAway(@TempDir Path root) throws IOException {
    Policies policies = new Policies(root.resolve("policies"), List.of());
    policies.set(2, ConfidencePolicy.DEFAULT);

    Files.move(root.resolve("policies"), root.resolve("away"));
    policies.follow();
    assertThat(policies.current(2).source()).isEqualTo(Policies.Source.API);

    Files.delete(root.resolve("away/tenant-2.yaml"));
    Files.move(root.resolve("away"), root.resolve("policies"));
    policies.follow();
    assertThat(policies.current(2).source()).isEqualTo(Policies.Source.DEFAULT);
  }
}
