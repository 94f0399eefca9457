#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock/time.h"
#include "codec/bytes.h"
#include "tracer/poller.h"
#include "tracer/ring.h"
#include "tracer/sender.h"
#include "tracer/worker.h"

enum { RECORD_BYTES = 448 };

// Waking the thread would take a system call, so it looks for work by itself.
static const int64_t PAUSE_NS = 5 * TT_MS;

// What a slot holds. A span is already in its wire form, but for the header: the claim in it is
// worked out on the tracer's thread.
typedef struct {
  enum { ENTRY_SPAN, ENTRY_COLLECTIVE } type;
  uint32_t length;
  union {
    struct {
      tt_stamp start, end;
      tt_logical time;
      uint8_t record[RECORD_BYTES];
    };
    tt_collective collective;
  };
} entry;

_Static_assert(sizeof(entry) <= TT_SLOT_BYTES, "an entry must fit a slot");

struct tt_tracer {
  // Read by the recording threads, and rarely written.
  _Atomic bool ended;
  _Atomic int tenant, tier;
  _Atomic double compute_rate, communication_rate;
  uint64_t job_hash;
  tt_ring ring;
  tt_settings settings;
  _Atomic uint64_t dropped;

  // The tracer's thread's.
  tt_sender sender;
  tt_poller *poller;
  tt_bound_file bound_file;
  tt_history history;
  tt_policy policy;
  uint64_t skipped;
  tt_work work;

  _Atomic bool stopping;
  // Under `lock`.
  pthread_t thread;
  bool running, inherited;
  tt_tracer *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static tt_tracer *tracers;

tt_stamp tt_now(void) { return (tt_stamp){clock_ns(CLOCK_REALTIME), 0, TT_SOURCE_CPU}; }

void tt_tracer_count_dropped(tt_tracer *self, uint64_t records) {
  atomic_fetch_add_explicit(&self->dropped, records, memory_order_relaxed);
}

static tt_slot *claim(tt_tracer *self) {
  bool ended = atomic_load_explicit(&self->ended, memory_order_relaxed);
  tt_slot *slot = ended ? NULL : tt_ring_claim(&self->ring);
  if (!slot) tt_tracer_count_dropped(self, 1);
  return slot;
}

bool tt_record_span(tt_tracer *self, const tt_span *span) {
  tt_slot *slot = claim(self);
  if (!slot) return false;
  entry *into = (entry *)slot->payload;
  size_t length = tt_span_encode(span, into->record, RECORD_BYTES);
  into->type = ENTRY_SPAN;
  into->length = (uint32_t)length;
  into->start = span->start;
  into->end = span->end;
  into->time = span->time ? *span->time : (tt_logical){0};
  tt_ring_publish(slot);
  if (length == 0) tt_tracer_count_dropped(self, 1);
  return length > 0;
}

bool tt_record_collective(tt_tracer *self, const tt_collective *collective) {
  tt_slot *slot = claim(self);
  if (!slot) return false;
  entry *into = (entry *)slot->payload;
  into->type = ENTRY_COLLECTIVE;
  into->collective = *collective;
  tt_ring_publish(slot);
  return true;
}

tt_trace_id tt_trace_id_for(const tt_tracer *self, uint64_t scope, uint64_t step) {
  uint64_t series = mix(self->job_hash ^ mix(scope));
  uint64_t low = tt_step_seed(series, step);
  return (tt_trace_id){(uint64_t)self->tenant << 60 | mix(series ^ low) >> 4, low ? low : 1};
}

tt_sampling tt_tracer_sampling(const tt_tracer *self) {
  return (tt_sampling){self->tier, self->compute_rate, self->communication_rate, self->job_hash};
}

tt_counts tt_tracer_counts(const tt_tracer *self) {
  return (tt_counts){self->sender.sent, self->dropped, self->sender.failed};
}

static void send_entry(tt_tracer *self, const entry *each) {
  if (each->type == ENTRY_COLLECTIVE) {
    const tt_collective *collective = &each->collective;
    tt_bound host = tt_history_since(&self->history, collective->start.utc_ns);
    tt_claim claimed = tt_claim_for(collective->start, collective->end, host, &self->policy);
    uint8_t record[TT_COLLECTIVE_BYTES];
    tt_collective_encode(collective, &claimed, record);
    tt_sender_add(&self->sender, record, sizeof record, NULL);
  } else if (each->length > 0) {
    tt_bound host = tt_history_since(&self->history, each->start.utc_ns);
    tt_ext header = {.tenant = self->sender.identity.tenant,
                     .ptp_ns = tt_tai_ns(each->start.utc_ns, host),
                     .claim = tt_claim_for(each->start, each->end, host, &self->policy),
                     .time = each->time};
    header.wide = header.claim.uncertainty_ns > (UINT16_MAX - 1) * 10;
    tt_sender_add(&self->sender, each->record, each->length, &header);
  }
}

// At most one turn of the ring, so that busy producers cannot keep the thread from its other work.
static uint64_t drain(tt_tracer *self) {
  uint64_t taken = 0;
  for (tt_slot *slot; taken <= self->ring.mask && (slot = tt_ring_peek(&self->ring)); taken++) {
    send_entry(self, (const entry *)slot->payload);
    tt_ring_release(&self->ring);
  }
  return taken;
}

void tt_tracer_drain(tt_tracer *self) { drain(self); }

static void use_tier(tt_tracer *self, int tier, double compute_rate, double communication_rate) {
  if (self->settings.tier != 0 && self->settings.tier != tier) {
    static const double rates[][2] = {[1] = {0, 0}, [2] = {0.01, 0.1}, [3] = {1, 1}};
    tier = (int)self->settings.tier;
    compute_rate = rates[tier][0];
    communication_rate = rates[tier][1];
  }
  self->compute_rate = compute_rate;
  self->communication_rate = communication_rate;
  self->tier = tier;
}

static void use_default_tier(tt_tracer *self) { use_tier(self, 2, 0.01, 0.1); }

static tt_poll follow_gateway(tt_tracer *self) {
  tt_orders orders;
  tt_poll outcome = tt_poller_step(self->poller, clock_ns(CLOCK_MONOTONIC), &orders);
  if (outcome == TT_POLL_ANSWERED) {
    use_tier(self, orders.tier, orders.compute_rate, orders.communication_rate);
    self->policy = orders.policy;
    if (self->settings.tenant < 0) self->tenant = self->sender.identity.tenant = orders.tenant;
  } else if (outcome == TT_POLL_FAILED && self->tier == 3) {
    // Nobody is left to end it.
    use_default_tier(self);
  }
  return outcome;
}

static uint64_t pass(tt_tracer *self, bool last) {
  int64_t utc_ns = clock_ns(CLOCK_REALTIME);
  tt_history_add(&self->history, utc_ns,
                 tt_bound_read(&self->bound_file, clock_ns(CLOCK_MONOTONIC), utc_ns));
  if (self->work) self->work(self, last);
  uint64_t taken = drain(self);
  uint64_t dropped = self->dropped;
  tt_sender_skip(&self->sender, dropped - self->skipped);
  self->skipped = dropped;
  tt_sender_flush(&self->sender);
  return taken;
}

static void *run(void *argument) {
  tt_tracer *self = argument;
  // Datagrams signed for the wrong tenant would be dropped, so learn the token's first.
  bool needs_tenant = self->settings.tenant < 0 && *self->settings.token;
  while (needs_tenant && follow_gateway(self) == TT_POLL_WAITING) sleep_ns(TT_MS);
  while (!self->stopping) {
    follow_gateway(self);
    if (pass(self, false) <= self->ring.mask / 4) sleep_ns(PAUSE_NS);
  }
  pass(self, true);
  self->ended = true;
  tt_sender_finish(&self->sender);
  tt_poller_close(self->poller);
  self->poller = NULL;
  return NULL;
}

static void stop(tt_tracer *self) {
  if (!self->running) return;
  self->stopping = true;
  pthread_join(self->thread, NULL);
  self->running = false;
}

static void lock_all(void) { pthread_mutex_lock(&lock); }
static void unlock_all(void) { pthread_mutex_unlock(&lock); }

// Nothing is freed, because other threads may still be recording.
static void at_exit(void) {
  lock_all();
  for (tt_tracer *each = tracers; each; each = each->next) stop(each);
  unlock_all();
}

// The child has no sending thread, and must not send the parent's records or use its sequence.
static void in_child(void) {
  for (tt_tracer *each = tracers; each; each = each->next) {
    each->running = false;
    each->inherited = true;
    each->ended = true;
  }
  unlock_all();
}

// Exit handlers run last in, first out, so this comes after libcrypto has set up its own.
static void watch_process(void) {
  pthread_atfork(lock_all, unlock_all, in_child);
  atexit(at_exit);
}

static bool start(tt_tracer *self) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, watch_process);
  // The job's signals are not for this thread.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  lock_all();
  bool started = pthread_create(&self->thread, NULL, run, self) == 0;
  if (started) {
    pthread_setname_np(self->thread, "tempotrace");
    self->running = true;
    self->next = tracers;
    tracers = self;
  }
  unlock_all();
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return started;
}

tt_tracer *tt_tracer_open_with(const char *service, tt_work work, char error[TT_ERROR_SIZE]) {
  snprintf(error, TT_ERROR_SIZE, "no memory, thread or libcrypto for the tracer");
  tt_tracer *self = calloc(1, sizeof *self);
  if (!self) return NULL;
  tt_settings *settings = &self->settings;
  if (tt_settings_read(settings, service, error) && tt_sender_init(&self->sender, settings) &&
      tt_ring_init(&self->ring, (size_t)settings->ring_slots)) {
    self->work = work;
    self->tenant = self->sender.identity.tenant;
    self->job_hash = mix(fnv1a(TT_FNV_BASIS, settings->job, strlen(settings->job)));
    self->bound_file.path = settings->bound_file;
    self->poller = tt_poller_open(settings);
    use_default_tier(self);
    if (start(self)) return self;
  }
  tt_tracer_close(self);
  return NULL;
}

tt_tracer *tt_tracer_open(const char *service, char error[TT_ERROR_SIZE]) {
  return tt_tracer_open_with(service, NULL, error);
}

void tt_tracer_close(tt_tracer *self) {
  if (!self) return;
  lock_all();
  stop(self);
  // After a fork its state may be half changed, and its connection is the parent's: leave it be.
  bool owned = !self->inherited;
  tt_tracer **link = &tracers;
  while (*link && *link != self) link = &(*link)->next;
  if (owned && *link) *link = self->next;
  unlock_all();
  if (!owned) return;
  tt_poller_close(self->poller);
  tt_bound_close(&self->bound_file);
  tt_ring_free(&self->ring);
  free(self);
}
