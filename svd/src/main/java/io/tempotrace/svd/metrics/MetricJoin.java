package io.tempotrace.svd.metrics;

import io.tempotrace.svd.request.EngineMetrics;
import io.tempotrace.svd.request.Signals;
import io.tempotrace.svd.request.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * Finds the engine and the GPUs that served a request. Where two engines fit it takes neither: a
 * neighbour's numbers would give a confident, wrong diagnosis.
 *
 * @param tenants each tenant's own samples
 * @param shared of which only the GPUs are read, for all tenants
 * @param staleAfter how far from a request a sample still counts
 */
public record MetricJoin(
    IntFunction<MetricHistory> tenants, MetricHistory shared, Duration staleAfter)
    implements EngineMetrics {
  /** A GPU below this took no part in the request. */
  private static final double IDLE = 0.01;

  @Override
  public Signals during(Workload workload, Set<String> nodes, long fromNs, long toNs) {
    Period period = new Period(fromNs, Math.max(toNs, fromNs + 1), staleAfter.toNanos());
    MetricHistory own = tenants.apply(workload.tenant());
    List<Readings> engines = engines(own, workload, nodes, period);
    List<Readings> gpus = new ArrayList<>();
    for (String node :
        nodes.isEmpty()
            ? engines.stream().map(engine -> engine.exporter().node()).toList()
            : nodes) {
      List<Readings> ofTenant = own.gpus(node, period);
      gpus.addAll(ofTenant.isEmpty() ? shared.gpus(node, period) : ofTenant);
    }
    return new Signals(
        utilization(gpus),
        Math.min(
            1,
            mean(
                engines,
                engine ->
                    engine.level(Metric.REQUESTS_RUNNING) / engine.level(Metric.MAX_BATCH_SIZE))),
        mean(engines, MetricJoin::missRatio),
        mean(engines, MetricJoin::acceptance),
        mean(engines, engine -> engine.level(Metric.REQUESTS_WAITING)),
        mean(engines, engine -> engine.rate(Metric.PREEMPTIONS)),
        headroom(engines, gpus));
  }

  private static List<Readings> engines(
      MetricHistory own, Workload workload, Set<String> nodes, Period period) {
    Predicate<Exporter> ofModel =
        engine ->
            engine.model().isEmpty()
                || workload.model().isEmpty()
                || engine.model().equals(workload.model());
    Predicate<Exporter> ofService =
        engine -> !engine.service().isEmpty() && engine.service().equals(workload.service());
    List<Readings> found = new ArrayList<>();
    for (String node : nodes) {
      List<Readings> here =
          own.engines(ofModel.and(engine -> NodeNames.match(engine.node(), node)), period);
      found.addAll(
          sole(
              here.size() > 1
                  ? here.stream().filter(engine -> ofService.test(engine.exporter())).toList()
                  : here));
    }
    if (!found.isEmpty()) {
      return found;
    }
    // An engine that is known to be on another node did not serve it.
    return sole(own.engines(ofModel.and(ofService), period)).stream()
        .filter(engine -> nodes.isEmpty() || engine.exporter().node().isEmpty())
        .toList();
  }

  private static List<Readings> sole(List<Readings> engines) {
    return engines.size() == 1 ? engines : List.of();
  }

  private static double missRatio(Readings engine) {
    double hits =
        engine.amount(Metric.CACHE_HIT_TOKENS)
            + engine.amounts().getOrDefault(Metric.EXTERNAL_HIT_TOKENS, 0.0);
    return 1 - share(hits, engine.amount(Metric.CACHE_QUERY_TOKENS));
  }

  private static double acceptance(Readings engine) {
    // SGLang exports 0 when it does not speculate at all.
    double rate = engine.level(Metric.ACCEPTANCE_RATE);
    return rate > 0
        ? rate
        : share(engine.amount(Metric.ACCEPTED_TOKENS), engine.amount(Metric.DRAFT_TOKENS));
  }

  private static double utilization(List<Readings> gpus) {
    double working = mean(gpus, gpu -> busy(gpu) >= IDLE ? busy(gpu) : Double.NaN);
    return Double.isNaN(working) ? mean(gpus, MetricJoin::busy) : working;
  }

  /** The most telling first: the last is at 100% while any kernel runs, however small. */
  private static double busy(Readings gpu) {
    return gpu.levels()
        .getOrDefault(
            Metric.SM_ACTIVE,
            gpu.levels()
                .getOrDefault(Metric.GR_ENGINE_ACTIVE, gpu.level(Metric.GPU_UTIL_PERCENT) / 100));
  }

  /**
   * Engines take their memory at the start, so what is left of their cache tells more than DCGM.
   */
  private static double headroom(List<Readings> engines, List<Readings> gpus) {
    double ofCache = 1 - mean(engines, engine -> engine.level(Metric.KV_CACHE_USAGE));
    return Double.isNaN(ofCache)
        ? known(gpus, MetricJoin::freeShare).min().orElse(Double.NaN)
        : ofCache;
  }

  private static double freeShare(Readings gpu) {
    double free = gpu.level(Metric.MEMORY_FREE_MIB);
    return share(free, free + gpu.level(Metric.MEMORY_USED_MIB));
  }

  private static double share(double part, double whole) {
    return whole > 0 ? Math.min(1, part / whole) : Double.NaN;
  }

  private static double mean(List<Readings> all, ToDoubleFunction<Readings> value) {
    return known(all, value).average().orElse(Double.NaN);
  }

  private static java.util.stream.DoubleStream known(
      List<Readings> all, ToDoubleFunction<Readings> value) {
    return all.stream().mapToDouble(value).filter(Double::isFinite);
  }
}
