// The real host, and the engine on the real devices.
#include <stdlib.h>

#include "clock/time.h"
#include "gte/devices.h"

typedef struct {
  tt_host seam;
  tt_bound_file file;
} system_host;

static int64_t now_ns(tt_host *self) {
  (void)self;
  return clock_ns(CLOCK_REALTIME);
}

static tt_bound bound(tt_host *self) {
  return tt_bound_read(&((system_host *)self)->file, clock_ns(CLOCK_MONOTONIC), now_ns(self));
}

static void close_host(tt_host *self) {
  tt_bound_close(&((system_host *)self)->file);
  free(self);
}

tt_host *tt_host_open(void) {
  system_host *self = malloc(sizeof *self);
  if (!self) return NULL;
  *self = (system_host){{now_ns, bound, close_host}, {.path = tt_bound_path()}};
  return &self->seam;
}

tt_gte *tt_gte_open(const char *device, void *stream) {
  const char *reason = NULL;
  tt_gpu *gpu = tt_cuda_open(stream, &reason);
  tt_nic *nic = gpu ? tt_verbs_open(device, &reason) : NULL;
  return tt_gte_open_with(tt_host_open(), gpu, nic, reason);
}
