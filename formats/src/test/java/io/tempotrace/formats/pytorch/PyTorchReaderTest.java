package io.tempotrace.formats.pytorch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tempotrace.core.span.CollectiveOp;
import io.tempotrace.core.span.Dependency;
import io.tempotrace.core.span.Span;
import io.tempotrace.core.testing.SharedData;
import io.tempotrace.formats.files.Loaded;
import io.tempotrace.formats.files.TraceFiles;
import io.tempotrace.formats.input.InputFile;
import io.tempotrace.formats.input.InputFolders;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class PyTorchReaderTest {
  private static final long BASE_NS = 1_711_964_646_000_000_000L;

  @Test
  void timesAreExactWhereADoubleIsNot() {
    Loaded loaded =
        Loaded.json(
            "{'traceEvents':[" + host("cpu_op", "old", "1712345678901234.567", "0.001", "") + "]}",
            "{'traceEvents':["
                + host("cpu_op", "new", "4458676416788.066", "1.5", "")
                + "],'baseTimeNanoseconds':"
                + BASE_NS
                + "}");

    assertThat(loaded.span("old").startNs()).isEqualTo(1712345678901234567L);
    assertThat(loaded.span("old").endNs()).isEqualTo(1712345678901234568L);
    assertThat(loaded.span("new").startNs()).isEqualTo(BASE_NS + 4458676416788066L);
  }

  @Test
  void launchesAndWaitsBecomeEdges() {
    Loaded loaded =
        Loaded.json(
            profile(
                0,
                step(1, 0, 500),
                launch("launch a", 10, 1),
                device("kernel", "a", 7, 20, 100, "'correlation':1"),
                device(
                    "cuda_sync",
                    "w",
                    8,
                    31,
                    1,
                    "'correlation':3,'cuda_sync_kind':'Stream Wait Event','wait_on_stream':7,'wait_on_cuda_event_record_corr_id':2"),
                launch("launch b", 40, 4),
                device("kernel", "b", 8, 121, 50, "'correlation':4"),
                host("cuda_runtime", "cudaStreamSynchronize", 60, 115, "'correlation':5")));

    assertThat(loaded.span("b").dependencies())
        .containsExactly(
            new Dependency(Dependency.Kind.LAUNCH, loaded.span("launch b").id(), false),
            new Dependency(Dependency.Kind.AFTER, loaded.span("a").id(), false));
    assertThat(loaded.span("cudaStreamSynchronize").dependencies())
        .containsExactly(new Dependency(Dependency.Kind.WAIT, loaded.span("b").id(), true));
    assertThat(loaded.span("launch a").parentId()).isEqualTo(loaded.span("ProfilerStep#1").id());
  }

  @Test
  void workBelongsToTheStepThatLaunchedItAndTheNextStepShowsItsWait() {
    Loaded loaded =
        Loaded.json(
            profile(
                0,
                step(1, 0, 100),
                step(2, 100, 100),
                launch("first", 10, 1),
                device("kernel", "long", 7, 20, 150, "'correlation':1"),
                launch("second", 110, 2),
                device("kernel", "queued", 7, 171, 5, "'correlation':2")));

    assertThat(loaded.traces())
        .extracting(trace -> trace.spans().stream().map(Span::name).toList())
        .containsExactly(
            List.of("ProfilerStep#1", "first", "long"),
            List.of("ProfilerStep#2", "second", "queued", CarryOver.NAME));
    assertThat(loaded.span(CarryOver.NAME))
        .extracting(Span::startNs, Span::endNs)
        .containsExactly(100_000L, 170_000L);
  }

  @Test
  void sequenceNumbersMatchWithinTheirGroupWhateverTheClocksSay() {
    String args = "'Collective name':'allreduce','Seq':%d,'Process Group Name':'%s'";
    Loaded loaded =
        Loaded.json(
            profile(
                0,
                device("kernel", "ncclDevKernel_A", 9, 0, 10, args.formatted(4, "tp")),
                device("kernel", "ncclDevKernel_B", 8, 50, 10, args.formatted(4, "dp"))),
            profile(1, device("kernel", "ncclDevKernel_C", 9, 50, 10, args.formatted(4, "tp"))));

    assertThat(loaded.traces()).hasSize(1);
    assertThat(loaded.span("ncclDevKernel_A").membership())
        .isEqualTo(loaded.span("ncclDevKernel_C").membership())
        .isNotEqualTo(loaded.span("ncclDevKernel_B").membership());
    assertThat(loaded.span("ncclDevKernel_C").membership().inferred()).isFalse();
    assertThat(loaded.span("ncclDevKernel_C").node()).isEqualTo("rank-1");
  }

  @Property(seed = "7", tries = 300)
  void alignmentSurvivesLostKernelsAndAnyClockOffset(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<List<CollectiveCall>> ranks =
        Stream.<List<CollectiveCall>>generate(ArrayList::new).limit(4).toList();
    long[] offsetsNs = random.longs(4, -40_000_000_000L, 40_000_000_000L).toArray();
    long endNs = 0;
    for (int index = 0; index < 40; index++) {
      endNs += random.nextLong(400_000, 3_000_000);
      for (int rank = 0; rank < 4; rank++) {
        long ownEndNs = endNs + offsetsNs[rank] + random.nextLong(5_000);
        if (random.nextInt(5) > 0) {
          ranks
              .get(rank)
              .add(
                  new CollectiveCall(
                      rank,
                      index,
                      1,
                      ownEndNs - random.nextLong(10_000, 300_000),
                      ownEndNs,
                      CollectiveOp.ALL_REDUCE,
                      "",
                      -1,
                      -1,
                      -1,
                      -1,
                      -1));
        }
      }
    }

    Map<CollectiveCall, CollectiveMatcher.Match> matches = CollectiveMatcher.match(ranks);

    long trueCollectives =
        matches.keySet().stream().map(CollectiveCall::eventIndex).distinct().count();
    assertThat(matches.values().stream().distinct().count()).isEqualTo(trueCollectives);
    assertThat(
            matches.entrySet().stream()
                .map(m -> m.getKey().eventIndex() + m.getValue().collectiveId())
                .distinct()
                .count())
        .isEqualTo(trueCollectives);
  }

  @Test
  void ranksThatLostDifferentKernelsMatchOnlyTheTruePairs() {
    List<Span> kernels =
        Loaded.paths(SharedData.path("kineto/hta-2of128")).spans().stream()
            .filter(span -> span.membership() != null)
            .sorted(Comparator.comparingLong(Span::startNs))
            .toList();
    List<List<String>> ids =
        IntStream.range(0, 2)
            .mapToObj(
                rank ->
                    kernels.stream()
                        .filter(span -> span.rank() == rank)
                        .map(span -> span.membership().collectiveId())
                        .toList())
            .toList();

    assertThat(
            ids.get(0).stream()
                .filter(ids.get(1)::contains)
                .map(id -> ids.get(0).indexOf(id) + "-" + ids.get(1).indexOf(id)))
        .containsExactly("1-0", "2-2", "4-4", "8-8", "9-9");
  }

  @Test
  void filesThatDoNotFitInMemoryAreReadTwiceWithTheSameResult() throws IOException {
    Path folder = SharedData.path("kineto/hta-2of128");
    Loaded reread = new Loaded();
    PyTorchReader reader = new PyTorchReader(reread, 0);

    InputFolders.list(List.of(folder), reread)
        .forEach(file -> reader.add(InputFile.of(file.path())));
    reader.finish();

    assertThat(reread.traces()).hasSize(2).isEqualTo(Loaded.paths(folder).traces());
  }

  @Test
  void filesReadSideBySideGiveTheSameSpansAndMessagesInTheSameOrder() {
    List<Loaded> results = new ArrayList<>();
    for (int filesAtOnce : new int[] {1, 5}) {
      Loaded loaded = new Loaded();
      PyTorchReader reader = new PyTorchReader(loaded, 10, filesAtOnce);
      for (int rank = 0; rank < 30; rank++) {
        String whole = profile(rank, step(1, rank, 500), launch("launch", 40, 1));
        byte[] json = Loaded.quoted(rank % 4 == 1 ? whole.substring(0, 70) : whole);
        reader.add(new InputFile("rank" + rank, () -> new ByteArrayInputStream(json)));
      }
      reader.finish();
      results.add(loaded);
    }

    assertThat(results.get(1).spans()).hasSize(44).isEqualTo(results.get(0).spans());
    assertThat(results.get(1).errors).hasSize(8).isEqualTo(results.get(0).errors);
  }

  @Test
  void failureOnAnotherThreadReachesTheCaller() {
    PyTorchReader reader = new PyTorchReader(new Loaded(), 10, 5);
    InputFile huge =
        new InputFile(
            "huge",
            () -> {
              throw new OutOfMemoryError("as a test");
            });

    assertThatThrownBy(
            () -> {
              reader.add(huge);
              reader.finish();
            })
        .isInstanceOf(OutOfMemoryError.class);
  }

  @Test
  void leavingOutAttributesChangesNothingThatAnalysisReads() {
    Path folder = SharedData.path("kineto/dlrm-8rank");
    Loaded lean = new Loaded();
    lean.keepsAttributes = false;
    Loaded whole = Loaded.paths(folder);

    TraceFiles.read(List.of(folder), lean);

    assertThat(lean.traces()).isEqualTo(whole.traces());
    assertThat(lean.batches.get(0).encodedBytes()).isLessThan(whole.batches.get(0).encodedBytes());
  }

  private static String profile(int rank, String... events) {
    return "{'distributedInfo':{'rank':"
        + rank
        + "},'traceEvents':["
        + String.join(",", events)
        + "]}";
  }

  private static String step(int number, int ts, int dur) {
    return host("user_annotation", "ProfilerStep#" + number, ts, dur, "");
  }

  private static String launch(String name, int ts, int correlation) {
    return host("cuda_runtime", name, ts, 5, "'correlation':" + correlation);
  }

  private static String host(String category, String name, Object ts, Object dur, String args) {
    return "{'ph':'X','cat':'%s','name':'%s','pid':99,'tid':99,'ts':%s,'dur':%s,'args':{%s}}"
        .formatted(category, name, ts, dur, args);
  }

  private static String device(
      String category, String name, int stream, int ts, int dur, String args) {
    return host(category, name, ts, dur, args)
        .replace("'pid':99,'tid':99", "'pid':0,'tid':" + stream);
  }
}
