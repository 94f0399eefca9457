package io.tempotrace.formats.policy;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.clock.ClockClaim;
import io.tempotrace.core.clock.ClockQuality;
import io.tempotrace.core.clock.TimestampSource;
import io.tempotrace.core.policy.ConfidencePolicy;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.yaml.YamlValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolicyYamlTest {
  @ParameterizedTest
  @CsvSource({
    "latency-sensitive-inference,GTE,220,220 OK",
    "latency-sensitive-inference,SW_GCC,900,900 DEGRADED",
    "latency-sensitive-inference,GTE,1001,1001 UNKNOWN",
    "batch-training,SW_GCC,20000,20000 OK",
    "mixed-hardware,CPU,6800,6800 DEGRADED",
    "regulated,GTE,100,220 OK",
    "regulated,GTE,501,above the policy's ceiling",
    "regulated,SW_GCC,100,does not trust",
    "regulated,GTE,-1,ceiling"
  })
  void examplesTreatClaimsAsThePaperSays(
      String name, TimestampSource source, long boundNs, String outcome) {
    PolicyYaml.Document document =
        YamlValue.load(
            SharedData.checkout().resolve("examples/policies/" + name + ".yaml"), PolicyYaml::read);
    ConfidencePolicy policy = document.policy();
    ClockClaim claim = new ClockClaim(source, ClockQuality.OK, boundNs);

    ClockClaim applied = policy.apply(claim);

    assertThat(
            requireNonNullElse(
                policy.refusal(claim), applied.uncertaintyNs() + " " + applied.quality()))
        .contains(outcome);
    assertThat(policy.apply(applied)).isEqualTo(applied);
    assertThat(PolicyYaml.read(YamlValue.parse(PolicyYaml.write(document.tenant(), policy))))
        .isEqualTo(document);
  }

  @Test
  void keysThatAreLeftOutHaveTheirDefaults() {
    assertThat(PolicyYaml.readFor(3, YamlValue.parse("{}"))).isEqualTo(ConfidencePolicy.DEFAULT);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "clock_quality:\\n  minimum: GOOD|line 2: clock_quality.minimum must be one of",
        "uncertainty:\\n  floor_ns: 9\\n  ceiling_ns: 5|line 2: uncertainty.floor_ns is above",
        "uncertainty: {floor_ns: -1}|from 0 to 4294967295",
        "policy_version: 2|policy_version",
        "tenant_id: 4|given for tenant 3",
        "timestamp_sources: {trusted: []}|at least one",
        "sampling: {tier3scope: CLUSTER}|did you mean",
        "# nothing|empty"
      })
  void wrongPolicyIsRefusedWithLineAndCause(String yaml, String message) {
    assertThatThrownBy(() -> PolicyYaml.readFor(3, YamlValue.parse(yaml.replace("\\n", "\n"))))
        .hasMessageStartingWith("line ")
        .hasMessageContaining(message);
  }
}
