package io.tempotrace.core.sketch;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tempotrace.core.span.SpanIds;
import io.tempotrace.core.testing.Vectors;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class SketchClockTest {
  static Stream<JsonNode> participants() throws IOException {
    return Vectors.of("participants");
  }

  static Stream<JsonNode> headers() throws IOException {
    return Vectors.of("headers");
  }

  @ParameterizedTest
  @MethodSource("participants")
  void participantHasTheVectorsHashAndBits(JsonNode vector) {
    int tenant = vector.get("tenant").asInt();
    int dc = vector.get("dc").asInt();
    int level = vector.get("level").asInt();

    assertThat(SpanIds.toHex(Participants.hash(tenant, dc, level, vector.get("node").asText())))
        .isEqualTo(vector.get("hash").asText());
    assertThat(
            BitSet.valueOf(
                Participants.sketch(tenant, dc, level, vector.get("node").asText()).toBytes())
                .stream())
        .hasSameElementsAs(vector.get("bits").valueStream().map(JsonNode::asInt).toList());
  }

  @ParameterizedTest
  @MethodSource("headers")
  void passingThroughTheNodesGivesTheVectorsSketch(JsonNode vector) {
    int tenant = vector.at("/input/tenant").asInt();
    LogicalTime time = new LogicalTime(0, List.of(Sketch.EMPTY));
    for (JsonNode node : vector.at("/input/nodes")) {
      time =
          SketchClock.forNode(tenant, vector.at("/input/dc").asInt(), node.asText())
              .merge(tenant, time)
              .tick()
              .time();
    }

    assertThat(time.sketchColumn()).isEqualTo(vector.at("/decoded/sketch").asText());
    assertThat(time.lamport()).isEqualTo(vector.at("/input/nodes").size());
  }

  @Test
  void chainsMatchTheirVectors() throws IOException {
    try (InputStream in = getClass().getResourceAsStream("/chain.json")) {
      assertThat(new ObjectMapper().readTree(in))
          .hasSize(4)
          .allSatisfy(
              vector ->
                  assertThat(
                          Participants.chain(
                              vector.get("tenant").asInt(),
                              vector.get("dc").asInt(),
                              vector.get("rank").asInt()))
                      .extracting(Sketch::toHex)
                      .isEqualTo(
                          vector.get("levels").valueStream().map(JsonNode::asText).toList()));
    }
  }

  @Property(seed = "11", tries = 300)
  void neverContradictsATrueEdgeAndFindsItUnlessSaturated(
      @ForAll long seed, @ForAll @IntRange(min = 2, max = 80) int nodes, @ForAll boolean chained) {
    SplittableRandom random = new SplittableRandom(seed);
    SketchClock[] clocks =
        IntStream.range(0, nodes)
            .mapToObj(
                i ->
                    chained
                        ? SketchClock.forRank(2, 1, random.nextInt(16_384))
                        : SketchClock.forNode(2, 1, "n" + i))
            .toArray(SketchClock[]::new);
    BitSet[] known = Stream.generate(BitSet::new).limit(nodes).toArray(BitSet[]::new);
    List<SketchClock> events = new ArrayList<>();
    for (int event = 0; event < 400; event++) {
      int from = random.nextInt(nodes);
      int to = random.nextInt(nodes);
      SketchClock now = clocks[to].merge(2, clocks[from].time()).tick();
      known[to].or(known[from]);
      boolean saturated = now.time().levels().stream().anyMatch(Sketch::isSaturated);
      assertThat(
              known[to].stream()
                  .mapToObj(events::get)
                  .allMatch(
                      earlier -> !now.mayPrecede(earlier) && earlier.mayPrecede(now) == !saturated))
          .isTrue();
      assertThat(chained && saturated).isFalse();
      clocks[to] = now;
      known[to].set(event);
      events.add(now);
    }
  }

  @Test
  void anotherTenantIsStoppedBeforeAnyComparison() {
    SketchClock own = SketchClock.forNode(1, 0, "a").tick();
    SketchClock superset = new SketchClock(2, own.self(), own.tick().time());

    assertThat(own.time().mayPrecede(superset.time())).isTrue();
    assertThat(own.mayPrecede(superset)).isFalse();
    assertThat(own.merge(2, superset.time())).isEqualTo(own);
  }

  @Test
  void emptySketchOrdersNothingAndLamportTimeIsUnsigned() {
    List<Sketch> some = SketchClock.forNode(0, 0, "a").self();

    assertThat(new LogicalTime(1, List.of(Sketch.EMPTY)).mayPrecede(new LogicalTime(2, some)))
        .isFalse();
    assertThat(new LogicalTime(1, some).mayPrecede(new LogicalTime(Long.MIN_VALUE, some))).isTrue();
    assertThat(new SketchClock(0, some, new LogicalTime(-1, some)).tick().time().lamport())
        .isEqualTo(-1);
  }
}
