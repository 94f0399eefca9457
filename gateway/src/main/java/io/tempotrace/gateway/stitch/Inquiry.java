package io.tempotrace.gateway.stitch;

import io.tempotrace.core.batch.IntField;
import io.tempotrace.core.span.TraceId;
import io.tempotrace.query.graph.Gap;
import io.tempotrace.query.stitch.Window;
import io.tempotrace.store.partition.MarkedSpans;
import io.tempotrace.store.table.Rows;
import java.io.IOException;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;

/** All that one request asks of the peers. A peer that fails is not asked again. For one thread. */
final class Inquiry {
  /** A chain of slow answers ends after this many timeouts. */
  private static final int TIMEOUTS_IN_ALL = 3;

  private final Peers peers;
  private final Asker asker;
  private final long deadlineNs;
  private final Map<PeerClient, String> failures = new LinkedHashMap<>();
  private final Map<TraceId, Map<PeerClient, Rows>> traces = new HashMap<>();
  private final Set<Gap> cuts = new LinkedHashSet<>();
  private List<Integer> tenants;
  private long bytesLeft;

  Inquiry(Peers peers, Asker asker) {
    this.peers = peers;
    this.asker = asker;
    this.tenants = asker.tenants();
    this.bytesLeft = peers.options.maxBytes();
    this.deadlineNs = System.nanoTime() + TIMEOUTS_IN_ALL * peers.options.timeout().toNanos();
  }

  /** From now on, the peers are asked for this tenant alone, and nothing else is kept. */
  void narrowTo(int tenant) {
    tenants = List.of(tenant);
  }

  /** The rows that these data centres hold of a trace, and those already fetched. */
  Rows trace(TraceId id, int dataCentres) {
    Map<PeerClient, Rows> known = traces.computeIfAbsent(id, unused -> new LinkedHashMap<>());
    ask(
            peersIn(dataCentres).stream().filter(peer -> !known.containsKey(peer)).toList(),
            PeerRoutes.TRACES + id + "?")
        .forEach(
            (peer, answer) -> {
              known.put(peer, answer.rows().filter(i -> answer.rows().traceId(i).equals(id)));
              if (!answer.complete()) {
                cuts.add(
                    new Gap(
                        Gap.Kind.MISSING_REMOTE,
                        1,
                        name(peer)
                            + " sent only the start of the trace; raise stitch.max_size on both sides"));
              }
            });
    return own(known.values().stream());
  }

  MarkedSpans.Found boundaries(Window window, int dataCentres) {
    List<PeerClient> wanted = peersIn(dataCentres);
    Collection<PeerWire.Answer> answers =
        ask(
                wanted,
                PeerRoutes.BOUNDARIES + "?from=" + window.fromNs() + "&to=" + window.toNs() + "&")
            .values();
    return new MarkedSpans.Found(
        own(answers.stream().map(PeerWire.Answer::rows)),
        answers.size() == wanted.size() && answers.stream().allMatch(PeerWire.Answer::complete));
  }

  List<Gap> gaps() {
    return Stream.concat(
            failures.entrySet().stream()
                .map(
                    failure ->
                        new Gap(
                            Gap.Kind.UNREACHABLE_PEER,
                            1,
                            name(failure.getKey()) + " could not be read: " + failure.getValue())),
            cuts.stream())
        .toList();
  }

  private static String name(PeerClient peer) {
    return "the peer in data centre " + peer.dc;
  }

  private Rows own(Stream<Rows> answers) {
    Rows all = answers.reduce(Rows.all(List.of()), Rows::concat);
    return all.filter(i -> tenants.contains(all.batch(i).get(all.row(i), IntField.TENANT)));
  }

  private List<PeerClient> peersIn(int dataCentres) {
    return peers.clients().stream()
        .filter(
            peer ->
                !tenants.isEmpty()
                    && switch (asker.reach()) {
                      case AUTO -> (dataCentres >> peer.dc & 1) != 0;
                      case ALL -> true;
                      case NONE -> false;
                    })
        .toList();
  }

  /** Side by side. {@code path} ends where a parameter may follow. */
  private Map<PeerClient, PeerWire.Answer> ask(List<PeerClient> wanted, String path) {
    String whole =
        tenants.size() == 1
            ? path + "tenant=" + tenants.get(0)
            : path.substring(0, path.length() - 1);
    Map<PeerClient, CompletableFuture<byte[]>> pending = new LinkedHashMap<>();
    wanted.stream()
        .filter(peer -> !failures.containsKey(peer))
        .forEach(peer -> pending.put(peer, peer.get(whole, asker, bytesLeft)));
    Map<PeerClient, PeerWire.Answer> answers = new LinkedHashMap<>();
    pending.forEach(
        (peer, body) -> {
          try {
            answers.put(peer, await(peer, body));
          } catch (PeerClient.Failure failure) {
            failures.put(peer, String.valueOf(failure.getMessage()));
          }
          peers.count(peer, answers.containsKey(peer));
        });
    return answers;
  }

  private PeerWire.Answer await(PeerClient peer, CompletableFuture<byte[]> pending)
      throws PeerClient.Failure {
    try {
      byte[] body = pending.get(deadlineNs - System.nanoTime(), TimeUnit.NANOSECONDS);
      bytesLeft -= body.length;
      PeerWire.Answer answer = PeerWire.read(body, peer.dc);
      if (Collections.disjoint(answer.tenants(), tenants)) {
        throw new PeerClient.Failure("the token that it was given is another tenant's");
      }
      return answer;
    } catch (ExecutionException e) {
      throw e.getCause() instanceof PeerClient.Failure known
          ? known
          : new PeerClient.Failure("it did not answer");
    } catch (TimeoutException e) {
      throw new PeerClient.Failure("its answers together took too long");
    } catch (IOException e) {
      throw new PeerClient.Failure("its answer is not that of a TempoTrace gateway");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new PeerClient.Failure("this gateway is stopping");
    }
  }
}
