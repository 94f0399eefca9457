// The paper's Exp 1.2: how well the NIC's stamp gives the time of a doorbell. Needs the hardware.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock/statistics.h"
#include "clock/time.h"
#include "gte/devices.h"

enum { TRIALS = 10000, HALF = 50, RUN = 2 * HALF };

static double values[TRIALS];

static bool print_figure(const char *name, double ns, double target_ns) {
  printf("  %-22s %9.1f ns   target %3.0f ns, %s\n", name, ns, target_ns,
         ns <= target_ns ? "met" : "missed");
  return ns <= target_ns;
}

static bool print_residual(tt_spread spread) {
  bool met = print_figure("sigma of the residual", spread.deviation, 56);
  return print_figure("P99.5 of |residual|", spread.tail, 210) && met;
}

static bool use_first_gpu(void) {
  void *driver = dlopen("libcuda.so.1", RTLD_NOW);
  if (!driver) return false;
  int (*init)(unsigned) = NULL;
  int (*retain)(void **, int) = NULL;
  int (*use)(void *) = NULL;
  *(void **)&init = dlsym(driver, "cuInit");
  *(void **)&retain = dlsym(driver, "cuDevicePrimaryCtxRetain");
  *(void **)&use = dlsym(driver, "cuCtxSetCurrent");
  void *context = NULL;
  return init && retain && use && init(0) == 0 && retain(&context, 0) == 0 && use(context) == 0;
}

// The NIC's stamp minus that of a CUDA event just after the doorbell, in `lead_ns`.
static bool gpu_trial(tt_gpu *gpu, tt_nic *nic, uint32_t id, int64_t *gpu_ns, int64_t *lead_ns) {
  if (!nic->prepare(nic, id) || !nic->ring(nic, gpu) || !gpu->record(gpu, 0)) return false;
  tt_completion completion = {0};
  bool stamped = false;
  for (int64_t end_ns = clock_ns(CLOCK_MONOTONIC) + TT_SECOND;
       clock_ns(CLOCK_MONOTONIC) < end_ns;) {
    stamped = stamped || (nic->poll(nic, &completion) == TT_DEVICE_READY && completion.id == id);
    if (stamped && gpu->read(gpu, 0, gpu_ns) == TT_DEVICE_READY) {
      *lead_ns = completion.tai_ns - *gpu_ns;
      return true;
    }
  }
  return false;
}

// The two clocks drift apart, so each short run has its own line taken out.
static bool gpu_run(tt_gpu *gpu, tt_nic *nic, size_t first) {
  int64_t gpu_ns[RUN];
  int64_t lead_ns[RUN];
  if (!gpu->sample(gpu, &gpu_ns[0])) return false;
  for (size_t i = 0; i < RUN; i++) {
    if (!gpu_trial(gpu, nic, (uint32_t)(first + i), &gpu_ns[i], &lead_ns[i])) return false;
  }
  double scratch[RUN];
  for (size_t i = 0; i < HALF; i++) {
    scratch[i] =
        (double)(lead_ns[i + HALF] - lead_ns[i]) / (double)max64(gpu_ns[i + HALF] - gpu_ns[i], 1);
  }
  double drift = tt_quantile(scratch, HALF, 0.5);
  for (size_t i = 0; i < RUN; i++) {
    scratch[i] = values[first + i] =
        (double)(lead_ns[i] - lead_ns[0]) - drift * (double)(gpu_ns[i] - gpu_ns[0]);
  }
  double median = tt_quantile(scratch, RUN, 0.5);
  for (size_t i = 0; i < RUN; i++) values[first + i] -= median;
  return true;
}

static const char *measure(tt_host *host, tt_nic *nic, bool *met) {
  const char *problem = tt_measure_propagation(host, nic, values, TRIALS);
  if (problem) return problem;
  tt_spread spread = tt_spread_of(values, TRIALS);
  printf("%d doorbells from the host, against the system clock\n", TRIALS);
  *met = print_figure("median propagation", spread.median, 80);
  *met = print_residual(spread) && *met;

  problem = "no CUDA device was found";
  tt_gpu *gpu = use_first_gpu() ? tt_cuda_open(NULL, &problem) : NULL;
  if (!gpu) return problem;
  size_t done = 0;
  while (done < TRIALS && gpu_run(gpu, nic, done)) done += RUN;
  gpu->close(gpu);
  if (done < TRIALS) return "the GPU could not ring the NIC's doorbell";
  printf("%d doorbells from the GPU, against CUDA events\n", TRIALS);
  *met = print_residual(tt_spread_of(values, TRIALS)) && *met;
  return NULL;
}

int main(int count, char **arguments) {
  if (count > 2 || (count == 2 && arguments[1][0] == '-')) {
    fprintf(stderr, "usage: tempotrace-gte-residual [RDMA_DEVICE]\n");
    return 2;
  }
  const char *problem = "out of memory";
  bool met = false;
  tt_host *host = tt_host_open();
  tt_nic *nic = host ? tt_verbs_open(count == 2 ? arguments[1] : NULL, &problem) : NULL;
  if (nic) {
    problem = measure(host, nic, &met);
    nic->close(nic);
  }
  if (host) host->close(host);
  if (problem) fprintf(stderr, "tempotrace-gte-residual: cannot measure: %s\n", problem);
  return problem ? 2 : !met;
}
