// Drives the engine through its seam, with a simulated host, GPU and NIC that share one true time.
#include <string.h>

#include "check.h"
#include "clock/time.h"
#include "gte/devices.h"

enum { PROPAGATION_NS = 80, QUEUE = 4096, STREAM_LAG_NS = 300000 };

static struct {
  int64_t now_ns;
  tt_bound bound;
  int64_t reached_ns[TT_GTE_DEPTH];
  int64_t gpu_jump_ns, nic_offset_ns;
  bool gpu_fails, nic_fails, nic_loses, nic_repeats;
  uint32_t prepared;
  size_t head, tail;
  struct {
    int64_t due_ns;
    tt_completion completion;
  } queue[QUEUE];
} world;

static int64_t host_now(tt_host *self) {
  (void)self;
  return world.now_ns += 20;
}

static tt_bound host_bound(tt_host *self) {
  (void)self;
  return world.bound;
}

// 50 ppm fast.
static int64_t gpu_time(int64_t true_ns) { return true_ns + true_ns / 20000 + world.gpu_jump_ns; }

static bool gpu_record(tt_gpu *self, size_t slot) {
  (void)self;
  world.reached_ns[slot] = world.now_ns + STREAM_LAG_NS;
  return !world.gpu_fails;
}

static tt_device_result gpu_read(tt_gpu *self, size_t slot, int64_t *gpu_ns) {
  (void)self;
  if (world.gpu_fails) return TT_DEVICE_FAILED;
  *gpu_ns = gpu_time(world.reached_ns[slot]);
  return world.now_ns >= world.reached_ns[slot] ? TT_DEVICE_READY : TT_DEVICE_PENDING;
}

static bool gpu_sample(tt_gpu *self, int64_t *gpu_ns) {
  (void)self;
  *gpu_ns = gpu_time(world.now_ns += 1000 + noise(300));
  world.now_ns += 1000 + noise(300);
  return !world.gpu_fails;
}

static bool nic_prepare(tt_nic *self, uint32_t id) {
  (void)self;
  world.prepared = id;
  return true;
}

static bool nic_ring(tt_nic *self, tt_gpu *gpu) {
  (void)self;
  // One calibration write in ten is slow, which would move a mean by 500 ns.
  int64_t due_ns = world.now_ns + PROPAGATION_NS +
                   (gpu              ? STREAM_LAG_NS
                    : noise(10) == 0 ? 5000
                                     : 0);
  for (int copy = 0; !world.nic_loses && copy <= world.nic_repeats; copy++, due_ns += 900) {
    world.queue[world.head % QUEUE].due_ns = due_ns;
    world.queue[world.head++ % QUEUE].completion =
        (tt_completion){world.prepared, due_ns + world.nic_offset_ns};
  }
  return true;
}

static tt_device_result nic_poll(tt_nic *self, tt_completion *out) {
  (void)self;
  if (world.nic_fails) return TT_DEVICE_FAILED;
  if (world.tail == world.head || world.queue[world.tail % QUEUE].due_ns > world.now_ns) {
    return TT_DEVICE_PENDING;
  }
  *out = world.queue[world.tail++ % QUEUE].completion;
  return TT_DEVICE_READY;
}

static void host_close(tt_host *self) { (void)self; }
static void gpu_close(tt_gpu *self) { (void)self; }
static void nic_close(tt_nic *self) { (void)self; }

static tt_host host = {host_now, host_bound, host_close};
static tt_gpu gpu = {
    .record = gpu_record, .read = gpu_read, .sample = gpu_sample, .close = gpu_close};
static tt_nic nic = {nic_prepare, nic_ring, nic_poll, nic_close};

static void reset(void) {
  memset(&world, 0, sizeof world);
  world.now_ns = 1700000000 * TT_SECOND;
  world.bound = (tt_bound){50, TT_QUALITY_OK, true, 37};
  world.nic_offset_ns = 37 * TT_SECOND;
}

static tt_gte *open_engine(void) { return tt_gte_open_with(&host, &gpu, &nic, NULL); }

// Whatever its source, a stamp must hold the true time within its error.
static tt_stamp take(tt_gte *engine) {
  int64_t asked = tt_gte_mark(engine);
  int64_t true_ns = world.reached_ns[asked % TT_GTE_DEPTH];
  int64_t mark = -1;
  tt_stamp stamp;
  while (!tt_gte_poll(engine, &mark, &stamp)) world.now_ns += 70 * TT_US;
  CHECK_EQUAL(mark, asked);
  if (stamp.error_ns != TT_UNBOUNDED) CHECK_NEAR(stamp.utc_ns, true_ns, stamp.error_ns);
  world.now_ns += 10 * TT_MS;
  return stamp;
}

static tt_source settled_source(tt_gte *engine) {
  for (int i = 0; i < 40; i++) CHECK(take(engine).source != TT_SOURCE_GTE);
  return take(engine).source;
}

static void the_median_delay_is_subtracted_and_duplicates_are_dropped(void) {
  reset();
  world.nic_repeats = true;
  tt_gte *engine = open_engine();
  CHECK_EQUAL(tt_gte_status_of(engine).propagation_ns, PROPAGATION_NS);
  for (int i = 0; i < 2000; i++) {
    tt_stamp stamp = take(engine);
    CHECK_EQUAL(stamp.source, TT_SOURCE_GTE);
    CHECK_EQUAL(stamp.utc_ns, world.reached_ns[i % TT_GTE_DEPTH]);
  }
  CHECK_NEAR(tt_gte_status_of(engine).duplicates, 2000, 1);
  for (int i = 0; i < TT_GTE_DEPTH; i++) CHECK(tt_gte_mark(engine) >= 0);
  CHECK_EQUAL(tt_gte_mark(engine), -1);
  tt_gte_close(engine);
}

static void without_a_checked_ptp_clock_the_nic_is_not_used(void) {
  for (int fault = 0; fault < 3; fault++) {
    reset();
    if (fault == 0) world.bound = TT_NO_BOUND;
    if (fault == 1) world.bound.tai_offset_s = -1;
    if (fault == 2) world.nic_offset_ns = 0;
    tt_gte *engine = open_engine();
    CHECK(tt_gte_status_of(engine).reason != NULL);
    CHECK_EQUAL(settled_source(engine), TT_SOURCE_SW_GCC);
    tt_gte_close(engine);
  }
}

static void a_failing_nic_leaves_the_gpu_and_a_failing_gpu_the_cpu(void) {
  for (int fault = 0; fault < 3; fault++) {
    reset();
    tt_gte *engine = open_engine();
    CHECK_EQUAL(take(engine).source, TT_SOURCE_GTE);
    world.nic_fails = fault == 0;
    world.nic_loses = fault == 1;
    if (fault == 2) world.nic_offset_ns += TT_SECOND;
    CHECK_EQUAL(settled_source(engine), TT_SOURCE_SW_GCC);
    CHECK(take(engine).error_ns < 2100);
    world.gpu_fails = true;
    tt_stamp stamp = take(engine);
    CHECK(stamp.source == TT_SOURCE_CPU && stamp.error_ns == TT_UNBOUNDED);
    CHECK_EQUAL(tt_gte_status_of(engine).source, TT_SOURCE_CPU);
    tt_gte_close(engine);
  }
}

static void a_jump_of_the_gpu_clock_gives_cpu_stamps_until_it_is_fitted_again(void) {
  reset();
  tt_gte *engine = tt_gte_open_with(&host, &gpu, NULL, "no NIC");
  CHECK_EQUAL(settled_source(engine), TT_SOURCE_SW_GCC);
  world.gpu_jump_ns = 2 * TT_MS;
  CHECK_EQUAL(take(engine).source, TT_SOURCE_CPU);
  CHECK_EQUAL(settled_source(engine), TT_SOURCE_SW_GCC);
  CHECK_EQUAL(tt_gte_status_of(engine).frequency_changes, 1);
  tt_gte_close(engine);
}

// No CUDA context is current here, so this holds on a machine with a GPU too.
static void the_real_devices_fall_back_to_the_cpu(void) {
  tt_gte *engine = tt_gte_open("no-such-device", NULL);
  int64_t before_ns = clock_ns(CLOCK_REALTIME);
  int64_t mark = tt_gte_mark(engine);
  tt_stamp stamp = {0};
  CHECK(tt_gte_poll(engine, &mark, &stamp));
  CHECK(stamp.source == TT_SOURCE_CPU && stamp.utc_ns >= before_ns);
  CHECK(strstr(tt_gte_status_of(engine).reason, "CUDA") != NULL);
  tt_gte_close(engine);
}

int main(void) {
  the_median_delay_is_subtracted_and_duplicates_are_dropped();
  without_a_checked_ptp_clock_the_nic_is_not_used();
  a_failing_nic_leaves_the_gpu_and_a_failing_gpu_the_cpu();
  a_jump_of_the_gpu_clock_gives_cpu_stamps_until_it_is_fitted_again();
  the_real_devices_fall_back_to_the_cpu();
}
