package io.tempotrace.lab.experiments;

import static io.tempotrace.svd.diagnosis.Cause.KV_CACHE_MISS;
import static io.tempotrace.svd.diagnosis.Cause.NETWORK_STALL;
import static io.tempotrace.svd.diagnosis.Cause.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.tempotrace.lab.Lab;
import io.tempotrace.svd.diagnosis.Cause;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import org.junit.jupiter.api.Test;

class AnswersTest {
  private static final List<Cause> TRUTH =
      List.of(KV_CACHE_MISS, KV_CACHE_MISS, NETWORK_STALL, NETWORK_STALL);

  @Test
  void unknownIsAMissAndAWrongCauseCountsAgainstBoth() {
    Answers answers =
        new Answers(TRUTH, List.of(KV_CACHE_MISS, UNKNOWN, KV_CACHE_MISS, NETWORK_STALL));

    assertThat(answers.f1(KV_CACHE_MISS)).isEqualTo(0.5);
    assertThat(answers.macroF1()).isCloseTo((0.5 + 2.0 / 3) / 2, within(1e-12));
    assertThat(new Answers(TRUTH, TRUTH).against(answers)).isEqualTo(new Answers.McNemar(2, 0));
  }

  @Test
  void mcNemarsTestIsExactFarIntoTheTail() {
    assertThat(new Answers.McNemar(9, 1).p()).isCloseTo(22.0 / 1024, within(1e-12));
    assertThat(new Answers.McNemar(0, 200).p() * Math.pow(2, 199)).isCloseTo(1, within(1e-9));
    assertThat(new Answers.McNemar(5, 5).p()).isEqualTo(1);
  }

  @Test
  void theExperimentSetsSixMethodsSideBySide() {
    StringWriter out = new StringWriter();

    int status =
        Lab.commandLine()
            .setOut(new PrintWriter(out))
            .execute(
                "experiments", "diagnosis", "--incidents", "140", "--servers", "2", "--seed", "5");

    assertThat(status).isZero();
    assertThat(out.toString()).contains("720 orders", "hybrid : rules");
    String[] all =
        out.toString()
            .lines()
            .filter(line -> line.startsWith("all "))
            .findFirst()
            .orElseThrow()
            .split(" +");
    assertThat(all).hasSize(8).startsWith("all", "140");
    assertThat(Double.parseDouble(all[7])).isGreaterThan(Double.parseDouble(all[2]) + 0.1);
  }

  @Test
  void everyOrderIsScored() {
    List<Cause> both = List.of(KV_CACHE_MISS, NETWORK_STALL);
    List<Cause> one = List.of(KV_CACHE_MISS);

    List<RuleOrders.Scored> orders = RuleOrders.score(TRUTH, List.of(one, one, both, both));

    assertThat(orders).hasSize(720).doesNotHaveDuplicates();
    assertThat(orders.stream().filter(order -> order.macroF1() == 1))
        .hasSize(360)
        .allMatch(
            best -> best.order().indexOf(NETWORK_STALL) < best.order().indexOf(KV_CACHE_MISS));
  }
}
