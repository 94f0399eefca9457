// Plays NCCL's part for one rank: loads the plugin, and calls it as NCCL does. Commands come on
// standard input, and times are UTC nanoseconds, at which the simulated GPU does the work.
//
//   simulated_rank VERSION COMM_ID RANKS RANK
//   FUNCTION PEER START END     a collective, Send or Recv; END 0 never ends, START 0 never starts
//   Wait 0 UNTIL 0
#include <dlfcn.h>
#include <inttypes.h>
#include <string.h>

#include "check.h"
#include "clock/time.h"
#include "nccl/abi.h"

enum { CHANNELS = 2 };

static const nccl_profiler_v4 *v4;
static const nccl_profiler_v5 *v5;
static void *context;
static int events;
static int rank;

static void *start(uint8_t type, void *parent, nccl_detail detail) {
  CHECK(events & type);
  void *handle = NULL;
  CHECK((v4 ? v4->start(context, &handle, &(nccl_event_v4){type, parent, rank, detail})
            : v5->start(context, &handle, &(nccl_event_v5){type, parent, rank, detail})) == 0);
  return handle;
}

static void stop(void *handle) {
  if (handle) CHECK((v4 ? v4->stop : v5->stop)(handle) == 0);
}

static void sleep_until(int64_t utc_ns) { sleep_ns(max64(utc_ns - clock_ns(CLOCK_REALTIME), 0)); }

// Each GPU has its own origin and drift.
static uint64_t gpu_time(int64_t utc_ns) {
  return (uint64_t)(utc_ns / 50000 * (rank + 1) + utc_ns % 50000 * (rank + 1) / 50000 + utc_ns);
}

static void *enqueue(const char *function, int peer) {
  static uint64_t sequences[256];
  void *group = start(NCCL_EVENT_GROUP, NULL, (nccl_detail){0});
  CHECK(group != NULL);
  void *handle = NULL;
  if (strcmp(function, "Send") == 0 || strcmp(function, "Recv") == 0) {
    // Through v4, NCCL leaves the number of channels unset.
    nccl_transfer transfer = {function, NULL, "ncclBfloat16", 512, peer, v4 ? 1 : CHANNELS};
    handle = start(NCCL_EVENT_TRANSFER, group, (nccl_detail){.transfer = transfer});
  } else {
    uint64_t sequence = sequences[(uint8_t)function[strlen(function) - 1]]++;
    nccl_collective collective = {sequence,      function, NULL, NULL,   1024, peer,
                                  "ncclFloat32", CHANNELS, 16,   "RING", "LL"};
    handle = start(NCCL_EVENT_COLLECTIVE, group, (nccl_detail){.collective = collective});
  }
  stop(handle);
  stop(group);
  return handle;
}

static void run_kernel(void *operation, int64_t start_ns, int64_t end_ns) {
  void *channels[CHANNELS];
  sleep_until(start_ns);
  for (int i = 0; i < CHANNELS; i++) {
    channels[i] = start(NCCL_EVENT_KERNEL, operation,
                        (nccl_detail){.kernel = {(uint8_t)i, gpu_time(start_ns)}});
  }
  for (int i = 0; end_ns != 0 && i < CHANNELS; i++) {
    // The first channel is done well before the last.
    int64_t done_ns = i == 0 ? end_ns - 500 * TT_US : end_ns;
    sleep_until(done_ns);
    if (!channels[i]) continue;
    CHECK((v4 ? v4->record_state : v5->record_state)(channels[i], NCCL_STATE_KERNEL_STOP,
                                                     &(nccl_state){gpu_time(done_ns)}) == 0);
    stop(channels[i]);
  }
}

static void play(void) {
  char line[128];
  while (fgets(line, sizeof line, stdin)) {
    char *rest = line + strcspn(line, " ");
    *rest++ = '\0';
    int peer = (int)strtol(rest, &rest, 10);
    int64_t start_ns = strtoll(rest, &rest, 10);
    int64_t end_ns = strtoll(rest, &rest, 10);
    if (strcmp(line, "Wait") == 0) {
      sleep_until(start_ns);
    } else {
      void *operation = enqueue(line, peer);
      if (start_ns != 0) run_kernel(operation, start_ns, end_ns);
    }
  }
}

int main(int count, char **arguments) {
  CHECK(count == 5);
  void *plugin = dlopen(getenv("NCCL_PROFILER_PLUGIN"), RTLD_NOW | RTLD_LOCAL);
  CHECK(plugin != NULL);
  uint64_t comm_id = strtoull(arguments[2], NULL, 16);
  int ranks = (int)strtol(arguments[3], NULL, 10);
  rank = (int)strtol(arguments[4], NULL, 10);
  if (strcmp(arguments[1], "4") == 0) {
    CHECK((v4 = dlsym(plugin, "ncclProfiler_v4")) != NULL);
    CHECK(v4->init(&context, &events, NULL, comm_id, ranks, ranks, rank, NULL) == 0);
  } else {
    CHECK((v5 = dlsym(plugin, "ncclProfiler_v5")) != NULL);
    CHECK(v5->init(&context, comm_id, &events, NULL, ranks, ranks, rank, NULL) == 0);
  }
  puts("ready");
  fflush(stdout);
  play();
  // Jobs often end without destroying their communicators.
  if (rank < 2 && context) {
    CHECK((v4 ? v4->finalize : v5->finalize)(context) == 0);
    dlclose(plugin);
  }
}
