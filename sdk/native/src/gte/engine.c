#include <math.h>
#include <stdlib.h>

#include "clock/statistics.h"
#include "clock/time.h"
#include "gte/devices.h"

enum { CALIBRATION_WRITES = 1000, SAMPLES_AT_ONCE = 3 };

// The paper's design target for three standard deviations of the residual.
static const int64_t LEAST_ERROR_NS = 168;
static const int64_t MOST_PROPAGATION_NS = 100 * TT_US;
static const int64_t NIC_TIMEOUT_NS = 100 * TT_MS;
static const int64_t SAMPLE_EVERY_NS = 50 * TT_MS;

static const char NIC_FAILED[] = "the NIC reported an error";
static const char NIC_SILENT[] = "the NIC gave no completion";
static const char NIC_OFF[] = "the NIC's clock is not the system clock plus the TAI offset";
static const char NO_PTP[] = "the agent does not report a PTP lock with a checked TAI offset";

typedef struct {
  int64_t made_ns;
  int64_t pending_ns;  // when the stream was last known not to have got there
  int64_t reached_ns;  // when it was first seen to have; 0 until then
  int64_t nic_tai_ns;  // 0 until its completion comes
} mark_state;

struct tt_gte {
  tt_host *host;
  tt_gpu *gpu;
  tt_nic *nic;
  bool gpu_works;
  const char *reason;  // NULL while the NIC is in use
  int64_t propagation_ns, error_ns, tai_offset_ns;
  uint64_t duplicates;
  tt_calibrator calibrator;
  int64_t sampled_ns;
  int64_t oldest, next;
  mark_state marks[TT_GTE_DEPTH];
};

const char *tt_measure_propagation(tt_host *host, tt_nic *nic, double *delays_ns, size_t count) {
  tt_bound bound = host->bound(host);
  if (!bound.ptp_locked || bound.tai_offset_s < 0) return NO_PTP;
  for (size_t i = 0; i < count; i++) {
    uint32_t id = UINT32_MAX - (uint32_t)i;
    if (!nic->prepare(nic, id)) return NIC_FAILED;
    int64_t rung_ns = host->now_ns(host);
    if (!nic->ring(nic, NULL)) return NIC_FAILED;
    tt_completion completion = {0};
    for (;;) {
      bool overdue = host->now_ns(host) - rung_ns > NIC_TIMEOUT_NS;
      tt_device_result result = nic->poll(nic, &completion);
      if (result == TT_DEVICE_FAILED) return NIC_FAILED;
      if (result == TT_DEVICE_READY && completion.id == id) break;
      if (overdue) return NIC_SILENT;
    }
    delays_ns[i] = (double)(completion.tai_ns - bound.tai_offset_s * TT_SECOND - rung_ns);
  }
  return NULL;
}

static const char *calibrate(tt_gte *self) {
  double delays_ns[CALIBRATION_WRITES];
  const char *problem =
      tt_measure_propagation(self->host, self->nic, delays_ns, CALIBRATION_WRITES);
  if (problem) return problem;
  tt_spread spread = tt_spread_of(delays_ns, CALIBRATION_WRITES);
  if (fabs(spread.median) > (double)MOST_PROPAGATION_NS) return NIC_OFF;
  self->tai_offset_ns = self->host->bound(self->host).tai_offset_s * TT_SECOND;
  self->propagation_ns = llround(spread.median);
  // The tail stands in for three sigma, which one preempted trial would blow up.
  self->error_ns = max64(LEAST_ERROR_NS, llround(spread.tail));
  return NULL;
}

static void give_up_nic(tt_gte *self, const char *reason) {
  if (!self->reason) self->reason = reason;
}

static void give_up_gpu(tt_gte *self) {
  self->gpu_works = false;
  self->reason = "a call to the CUDA driver failed";
}

// A sample waits for the GPU, so none is taken while the NIC does the work.
static void sample_gpu(tt_gte *self) {
  tt_host *host = self->host;
  if (!self->reason || llabs(host->now_ns(host) - self->sampled_ns) < SAMPLE_EVERY_NS) return;
  for (int i = 0; self->gpu_works && i < SAMPLES_AT_ONCE; i++) {
    tt_reading reading = {.asked_ns = host->now_ns(host)};
    if (!self->gpu->sample(self->gpu, &reading.gpu_ns)) {
      give_up_gpu(self);
      return;
    }
    self->sampled_ns = reading.seen_ns = host->now_ns(host);
    tt_calibrator_add(&self->calibrator, reading);
  }
}

tt_gte *tt_gte_open_with(tt_host *host, tt_gpu *gpu, tt_nic *nic, const char *reason) {
  tt_gte *self = host ? calloc(1, sizeof *self) : NULL;
  if (!self) {
    if (gpu) gpu->close(gpu);
    if (nic) nic->close(nic);
    if (host) host->close(host);
    return NULL;
  }
  self->host = host;
  self->gpu = gpu;
  self->nic = nic;
  self->gpu_works = gpu != NULL;
  // With no GPU to ring the doorbell, the NIC would only be stamping a CPU's event.
  self->reason = gpu && nic ? calibrate(self) : reason ? reason : "a device is missing";
  return self;
}

void tt_gte_close(tt_gte *self) {
  if (!self) return;
  // The GPU has the NIC's memory mapped.
  if (self->gpu) self->gpu->close(self->gpu);
  if (self->nic) self->nic->close(self->nic);
  self->host->close(self->host);
  free(self);
}

int64_t tt_gte_mark(tt_gte *self) {
  if (self->next - self->oldest == TT_GTE_DEPTH) return -1;
  size_t slot = (size_t)self->next % TT_GTE_DEPTH;
  int64_t now_ns = self->host->now_ns(self->host);
  self->marks[slot] = (mark_state){.made_ns = now_ns, .pending_ns = now_ns};
  if (!self->reason && !(self->nic->prepare(self->nic, (uint32_t)self->next) &&
                         self->nic->ring(self->nic, self->gpu))) {
    give_up_nic(self, "the GPU could not ring the NIC's doorbell");
  }
  // Always recorded, so that a mark whose NIC fails still has a time.
  if (self->gpu_works && !self->gpu->record(self->gpu, slot)) give_up_gpu(self);
  return self->next++;
}

static void take_completions(tt_gte *self) {
  tt_completion completion;
  for (int i = 0; !self->reason && i < 2 * TT_GTE_DEPTH; i++) {
    tt_device_result result = self->nic->poll(self->nic, &completion);
    if (result == TT_DEVICE_FAILED) give_up_nic(self, NIC_FAILED);
    if (result != TT_DEVICE_READY) return;
    mark_state *mark = &self->marks[completion.id % TT_GTE_DEPTH];
    bool waiting = completion.id - (uint32_t)self->oldest < (uint32_t)(self->next - self->oldest);
    if (waiting && mark->nic_tai_ns == 0) {
      mark->nic_tai_ns = completion.tai_ns;
    } else {
      self->duplicates++;
    }
  }
}

// Eq. 9. A time outside the mark's life means that the NIC's clock has left the system's.
static bool from_nic(tt_gte *self, const mark_state *mark, int64_t now_ns, tt_stamp *out) {
  if (mark->nic_tai_ns == 0) return false;
  int64_t utc_ns = mark->nic_tai_ns - self->tai_offset_ns - self->propagation_ns;
  if (utc_ns < mark->made_ns - MOST_PROPAGATION_NS || utc_ns > now_ns + MOST_PROPAGATION_NS) {
    give_up_nic(self, NIC_OFF);
    return false;
  }
  *out = (tt_stamp){utc_ns, self->error_ns, TT_SOURCE_GTE};
  return true;
}

static bool from_gpu(tt_gte *self, const mark_state *mark, int64_t gpu_ns, tt_stamp *out) {
  // Outside what the polls saw, the frequency has changed since the last sample.
  return tt_calibrator_map(&self->calibrator, gpu_ns, out) &&
         out->utc_ns + out->error_ns >= mark->pending_ns &&
         out->utc_ns - out->error_ns <= mark->reached_ns;
}

static bool resolve(tt_gte *self, size_t slot, tt_stamp *out) {
  mark_state *mark = &self->marks[slot];
  int64_t before_ns = self->host->now_ns(self->host);
  int64_t gpu_ns = 0;
  tt_device_result result =
      self->gpu_works ? self->gpu->read(self->gpu, slot, &gpu_ns) : TT_DEVICE_FAILED;
  take_completions(self);
  int64_t now_ns = self->host->now_ns(self->host);
  if (from_nic(self, mark, now_ns, out)) return true;
  if (result == TT_DEVICE_PENDING) {
    mark->pending_ns = before_ns;
    return false;
  }
  if (result == TT_DEVICE_FAILED) {
    if (self->gpu_works) give_up_gpu(self);
    // All that is known is when it was asked for. If there is a stream, that got there later.
    *out = (tt_stamp){mark->made_ns, self->gpu ? TT_UNBOUNDED : 0, TT_SOURCE_CPU};
    return true;
  }
  if (mark->reached_ns == 0) mark->reached_ns = now_ns;
  if (!self->reason && before_ns - mark->reached_ns < NIC_TIMEOUT_NS) return false;
  give_up_nic(self, NIC_SILENT);
  if (from_gpu(self, mark, gpu_ns, out)) return true;
  int64_t half_ns = (max64(mark->reached_ns - mark->pending_ns, 0) + 1) / 2;
  *out = (tt_stamp){mark->pending_ns + half_ns, half_ns, TT_SOURCE_CPU};
  return true;
}

bool tt_gte_poll(tt_gte *self, int64_t *mark, tt_stamp *stamp) {
  sample_gpu(self);
  if (self->oldest == self->next || !resolve(self, (size_t)self->oldest % TT_GTE_DEPTH, stamp)) {
    return false;
  }
  *mark = self->oldest++;
  return true;
}

tt_gte_status tt_gte_status_of(const tt_gte *self) {
  tt_source fallback = self->gpu_works ? TT_SOURCE_SW_GCC : TT_SOURCE_CPU;
  return (tt_gte_status){self->reason ? fallback : TT_SOURCE_GTE, self->reason,
                         self->propagation_ns, self->duplicates,
                         self->calibrator.frequency_changes};
}
