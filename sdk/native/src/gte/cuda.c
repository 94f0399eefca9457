// A CUDA stream through the driver API, which is found at run time so that no toolkit is needed.
#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "codec/bytes.h"
#include "gte/devices.h"

enum {
  NOT_READY = 600,
  ALREADY_REGISTERED = 712,
  STREAM_NON_BLOCKING = 1,
  REGISTER_DEVICE_MAP = 2,
  REGISTER_IO_MEMORY = 4,
  MAX_PAGES = 2
};

// A float of milliseconds is exact to 8 ns up to here.
static const float MOST_ELAPSED_MS = 100;

typedef struct {
  tt_gpu seam;
  int (*create_stream)(void **stream, unsigned flags);
  int (*destroy_stream)(void *stream);
  int (*create_event)(void **event, unsigned flags);
  int (*destroy_event)(void *event);
  int (*record_event)(void *event, void *stream);
  int (*wait_for_event)(void *event);
  int (*elapsed)(float *ms, void *from, void *to);
  int (*register_memory)(void *address, size_t bytes, unsigned flags);
  int (*unregister_memory)(void *address);
  int (*device_address)(uint64_t *out, void *address, unsigned flags);
  int (*store32)(void *stream, uint64_t address, uint32_t value, unsigned flags);
  int (*store64)(void *stream, uint64_t address, uint64_t value, unsigned flags);

  void *stream, *own_stream;
  // CUDA gives only the time between two events, so the GPU's time is counted from a base event.
  void *base, *probe;
  int64_t base_ns;
  void *events[TT_GTE_DEPTH];
  void *pages[MAX_PAGES];
  size_t page_count;
} cuda;

static bool record(tt_gpu *seam, size_t slot) {
  cuda *self = (cuda *)seam;
  return self->record_event(self->events[slot], self->stream) == 0;
}

// An event that is far from the base becomes the base, and its place takes the old one.
static tt_device_result time_of(cuda *self, void **event, bool may_move, int64_t *gpu_ns) {
  float ms = 0;
  int status = self->elapsed(&ms, self->base, *event);
  if (status != 0) return status == NOT_READY ? TT_DEVICE_PENDING : TT_DEVICE_FAILED;
  *gpu_ns = self->base_ns + llround((double)ms * 1e6);
  if (may_move && ms > MOST_ELAPSED_MS) {
    void *old = self->base;
    self->base = *event;
    self->base_ns = *gpu_ns;
    *event = old;
  }
  return TT_DEVICE_READY;
}

static tt_device_result read_slot(tt_gpu *seam, size_t slot, int64_t *gpu_ns) {
  cuda *self = (cuda *)seam;
  return time_of(self, &self->events[slot], false, gpu_ns);
}

static bool sample(tt_gpu *seam, int64_t *gpu_ns) {
  cuda *self = (cuda *)seam;
  return self->record_event(self->probe, self->own_stream) == 0 &&
         self->wait_for_event(self->probe) == 0 &&
         time_of(self, &self->probe, true, gpu_ns) == TT_DEVICE_READY;
}

static uint64_t map(tt_gpu *seam, void *address, bool is_register) {
  cuda *self = (cuda *)seam;
  size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
  char *page = (char *)address - (uintptr_t)address % page_bytes;
  if (self->page_count == MAX_PAGES) return 0;
  int status = self->register_memory(page, page_bytes,
                                     REGISTER_DEVICE_MAP | (is_register ? REGISTER_IO_MEMORY : 0));
  if (status == 0) self->pages[self->page_count++] = page;
  uint64_t mapped = 0;
  bool registered = status == 0 || status == ALREADY_REGISTERED;
  return registered && self->device_address(&mapped, address, 0) == 0 ? mapped : 0;
}

static bool store(tt_gpu *seam, uint64_t address, uint64_t value, size_t bytes) {
  cuda *self = (cuda *)seam;
  return (bytes == sizeof(uint32_t) ? self->store32(self->stream, address, (uint32_t)value, 0)
                                    : self->store64(self->stream, address, value, 0)) == 0;
}

static void close_gpu(tt_gpu *seam) {
  cuda *self = (cuda *)seam;
  for (size_t i = 0; i < self->page_count; i++) self->unregister_memory(self->pages[i]);
  for (size_t i = 0; i < TT_GTE_DEPTH && self->events[i]; i++) self->destroy_event(self->events[i]);
  if (self->base) self->destroy_event(self->base);
  if (self->probe) self->destroy_event(self->probe);
  if (self->own_stream) self->destroy_stream(self->own_stream);
  free(self);
}

static bool bind_driver(cuda *self, void *driver) {
  const struct {
    const char *name;
    void *field;
  } calls[] = {{"cuStreamCreate", &self->create_stream},
               {"cuStreamDestroy_v2", &self->destroy_stream},
               {"cuEventCreate", &self->create_event},
               {"cuEventDestroy_v2", &self->destroy_event},
               {"cuEventRecord", &self->record_event},
               {"cuEventSynchronize", &self->wait_for_event},
               {"cuEventElapsedTime", &self->elapsed},
               {"cuMemHostRegister_v2", &self->register_memory},
               {"cuMemHostUnregister", &self->unregister_memory},
               {"cuMemHostGetDevicePointer_v2", &self->device_address},
               {"cuStreamWriteValue32_v2", &self->store32},
               {"cuStreamWriteValue64_v2", &self->store64}};
  for (size_t i = 0; i < TT_COUNT(calls); i++) {
    void *symbol = dlsym(driver, calls[i].name);
    if (!symbol) return false;
    memcpy(calls[i].field, &symbol, sizeof symbol);
  }
  return true;
}

static bool create_events(cuda *self) {
  for (size_t i = 0; i < TT_GTE_DEPTH; i++) {
    if (self->create_event(&self->events[i], 0) != 0) return false;
  }
  return self->create_stream(&self->own_stream, STREAM_NON_BLOCKING) == 0 &&
         self->create_event(&self->base, 0) == 0 && self->create_event(&self->probe, 0) == 0 &&
         self->record_event(self->base, self->own_stream) == 0 &&
         self->wait_for_event(self->base) == 0;
}

tt_gpu *tt_cuda_open(void *stream, const char **reason) {
  // Never unloaded: the job is using it too.
  void *driver = dlopen("libcuda.so.1", RTLD_NOW);
  cuda *self = driver ? calloc(1, sizeof *self) : NULL;
  if (!self || !bind_driver(self, driver)) {
    *reason = "no CUDA driver (libcuda.so.1, 11.7 or later) was found";
    free(self);
    return NULL;
  }
  self->seam = (tt_gpu){record, read_slot, sample, map, store, close_gpu};
  self->stream = stream;
  if (create_events(self)) return &self->seam;
  *reason = "CUDA events could not be made; this thread needs a current context";
  close_gpu(&self->seam);
  return NULL;
}
