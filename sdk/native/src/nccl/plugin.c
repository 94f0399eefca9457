// The entry points that NCCL calls. They always succeed: tracing must never fail a job.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock/time.h"
#include "nccl/reporter.h"
#include "tracer/settings.h"
#include "tracer/worker.h"

typedef struct communicator {
  tt_reporter reporter;
  bool finalized;
  struct communicator *next;
} communicator;

// Taken by init, finalize and the tracer's thread, never by an event.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static communicator *communicators;

// Taken by init and finalize, around starting and stopping the tracer.
static pthread_mutex_t lifecycle = PTHREAD_MUTEX_INITIALIZER;
static tt_tracer *tracer;
static int users;

// NCCL numbers the collectives of a CUDA graph only if their group has a handle.
static char group_handle;

static void report_all(tt_tracer *own, bool last) {
  pthread_mutex_lock(&lock);
  for (communicator **link = &communicators; *link;) {
    communicator *each = *link;
    each->reporter.member.tracer = own;
    tt_report(&each->reporter, clock_ns(CLOCK_REALTIME), last || each->finalized);
    if (each->finalized) {
      *link = each->next;
      tt_operations_free(each->reporter.operations);
      free(each);
    } else {
      link = &each->next;
    }
  }
  pthread_mutex_unlock(&lock);
}

// A child starts afresh. The parent's threads may have held the locks.
static void in_child(void) {
  pthread_mutex_init(&lock, NULL);
  pthread_mutex_init(&lifecycle, NULL);
  communicators = NULL;
  tracer = NULL;
  users = 0;
}

static void watch_forks(void) { pthread_atfork(NULL, NULL, in_child); }

static long job_rank(void) {
  static const char *const names[] = {"RANK", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID"};
  char ignored[TT_ERROR_SIZE];
  long rank = -1;
  for (size_t i = 0; i < sizeof names / sizeof *names && rank < 0; i++) {
    tt_setting_number(names[i], 0, INT32_MAX, &rank, ignored);
  }
  return rank;
}

static communicator *join(uint64_t comm_id, int ranks, int rank, char error[TT_ERROR_SIZE]) {
  long window = 64;
  long open_ms = 10000;
  if (!tt_setting_number("TEMPOTRACE_NCCL_WINDOW", 1, 1000000, &window, error) ||
      !tt_setting_number("TEMPOTRACE_NCCL_OPEN_MS", 100, 3600000, &open_ms, error)) {
    return NULL;
  }
  if (!tracer) tracer = tt_tracer_open_with(NULL, report_all, error);
  if (!tracer) return NULL;
  communicator *self = calloc(1, sizeof *self);
  tt_operations *operations = self ? tt_operations_new(rank, ranks) : NULL;
  if (!operations) {
    snprintf(error, TT_ERROR_SIZE, "out of memory");
    free(self);
    return NULL;
  }
  self->reporter =
      (tt_reporter){.member = {NULL, comm_id, rank, ranks, job_rank(), (uint64_t)window},
                    .operations = operations,
                    .open_after_ns = open_ms * TT_MS};
  users++;
  pthread_mutex_lock(&lock);
  self->next = communicators;
  communicators = self;
  pthread_mutex_unlock(&lock);
  return self;
}

static int init_v5(void **context, uint64_t comm_id, int *events, const char *comm_name, int nodes,
                   int ranks, int rank, nccl_logger log) {
  (void)comm_name, (void)nodes, (void)log;
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, watch_forks);
  char error[TT_ERROR_SIZE];
  pthread_mutex_lock(&lifecycle);
  *context = join(comm_id, ranks, rank, error);
  pthread_mutex_unlock(&lifecycle);
  // Not NCCL's logger, which says nothing unless NCCL_DEBUG is set.
  if (!*context) fprintf(stderr, "tempotrace: this communicator is not traced: %s\n", error);
  // Even after a failure: the mask decides how NCCL numbers collectives, and ranks must agree.
  __atomic_store_n(
      events, NCCL_EVENT_GROUP | NCCL_EVENT_COLLECTIVE | NCCL_EVENT_TRANSFER | NCCL_EVENT_KERNEL,
      __ATOMIC_RELAXED);
  return NCCL_SUCCESS;
}

static int init_v4(void **context, int *events, const char *comm_name, uint64_t comm_id, int nodes,
                   int ranks, int rank, nccl_logger log) {
  return init_v5(context, comm_id, events, comm_name, nodes, ranks, rank, log);
}

// A kernel channel shares its operation's handle.
static void *start(communicator *self, uint64_t type, const void *parent, const nccl_detail *detail,
                   bool knows_channels) {
  if (type == NCCL_EVENT_GROUP) return &group_handle;
  if (!self) return NULL;
  tt_operations *operations = self->reporter.operations;
  tt_operation *operation = NULL;
  if (type == NCCL_EVENT_COLLECTIVE) {
    operation = tt_enqueue_collective(operations, &detail->collective);
  } else if (type == NCCL_EVENT_TRANSFER) {
    operation = tt_enqueue_transfer(operations, &detail->transfer,
                                    knows_channels ? detail->transfer.channels : 0);
  } else if (type == NCCL_EVENT_KERNEL && (operation = tt_operation_at(operations, parent))) {
    tt_channel_started(operation, (int64_t)detail->kernel.gpu_ns, clock_ns(CLOCK_REALTIME));
  }
  return operation;
}

// NCCL's adapter for v4 leaves a transfer's channels unset.
static int start_v4(void *context, void **handle, nccl_event_v4 *event) {
  *handle = start(context, event->type, event->parent, &event->detail, false);
  return NCCL_SUCCESS;
}

static int start_v5(void *context, void **handle, nccl_event_v5 *event) {
  *handle = start(context, event->type, event->parent, &event->detail, true);
  return NCCL_SUCCESS;
}

// For a collective this means only that it is enqueued. A channel's end comes as a state, just
// before.
static int stop(void *handle) {
  (void)handle;
  return NCCL_SUCCESS;
}

static int record_state(void *handle, int state, nccl_state *arguments) {
  if (state == NCCL_STATE_KERNEL_STOP && handle && handle != &group_handle) {
    tt_channel_stopped(handle, arguments ? (int64_t)arguments->gpu_ns : 0,
                       clock_ns(CLOCK_REALTIME));
  }
  return NCCL_SUCCESS;
}

static int finalize(void *context) {
  pthread_mutex_lock(&lifecycle);
  pthread_mutex_lock(&lock);
  // It is not in the list if it came through a fork.
  communicator *self = communicators;
  while (self && self != context) self = self->next;
  if (self) self->finalized = true;
  pthread_mutex_unlock(&lock);
  if (self && --users == 0) {
    tt_tracer_close(tracer);
    tracer = NULL;
  }
  pthread_mutex_unlock(&lifecycle);
  return NCCL_SUCCESS;
}

const nccl_profiler_v4 ncclProfiler_v4 = {"TempoTrace", init_v4,      start_v4,
                                          stop,         record_state, finalize};
const nccl_profiler_v5 ncclProfiler_v5 = {"TempoTrace", init_v5,      start_v5,
                                          stop,         record_state, finalize};
