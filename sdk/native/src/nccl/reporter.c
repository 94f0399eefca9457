#include "nccl/reporter.h"

#include <stdlib.h>

#include "clock/time.h"
#include "tracer/worker.h"

// With the number of channels unknown, how long to wait for another to start.
static const int64_t QUIET_NS = 100 * TT_MS;
static const int64_t HOLD_NS = 500 * TT_MS;
static const int64_t POOR_ERROR_NS = 100 * TT_US;

static bool is_finished(const tt_operation *operation, int64_t now_ns, bool last) {
  uint32_t stopped = operation->stopped;
  if (stopped == 0 || stopped != operation->started) return false;
  return stopped == operation->channels || last || now_ns - operation->last.seen_ns > QUIET_NS;
}

static tt_choice choice_for(tt_reporter *self, const tt_operation *operation) {
  size_t kind = tt_is_transfer(operation->op);
  uint64_t window = operation->number / self->member.window;
  if (!self->chosen[kind].made || self->chosen[kind].window != window) {
    self->chosen[kind].made = true;
    self->chosen[kind].window = window;
    self->chosen[kind].choice = tt_choose(&self->member, operation);
  }
  return self->chosen[kind].choice;
}

static bool has_gpu_times(const tt_operation *operation) {
  return operation->first.gpu_ns > 0 && operation->last.gpu_ns >= operation->first.gpu_ns;
}

// NCCL's queues give no NIC timestamps, so this is never GTE.
static tt_timed time_finished(const tt_reporter *self, const tt_operation *operation) {
  tt_timed timed = {operation,
                    {operation->first.seen_ns, 0, TT_SOURCE_CPU},
                    {max64(operation->last.seen_ns, operation->first.seen_ns), 0, TT_SOURCE_CPU}};
  const tt_calibrator *clock = &self->calibrator;
  int64_t first_ns = operation->first.gpu_ns;
  int64_t last_ns = operation->last.gpu_ns;
  if (has_gpu_times(operation) && !(tt_calibrator_map(clock, first_ns, &timed.start) &&
                                    tt_calibrator_map(clock, last_ns, &timed.end))) {
    timed.start = (tt_stamp){tt_calibrator_guess(clock, first_ns), TT_UNBOUNDED, TT_SOURCE_CPU};
    timed.end = (tt_stamp){tt_calibrator_guess(clock, last_ns), TT_UNBOUNDED, TT_SOURCE_CPU};
  }
  return timed;
}

// All the readings go in before any time is worked out, so that each gains from the later ones.
static void calibrate(tt_reporter *self, uint64_t head, int64_t now_ns, bool last) {
  for (uint64_t at = self->operations->tail; at < head; at++) {
    tt_operation *operation = &self->operations->slots[at % TT_OPERATIONS];
    if (operation->finished || !is_finished(operation, now_ns, last)) continue;
    operation->finished = true;
    if (!has_gpu_times(operation)) continue;
    tt_calibrator_add(&self->calibrator,
                      (tt_reading){operation->first.gpu_ns, operation->first.seen_ns, 0});
    tt_calibrator_add(&self->calibrator,
                      (tt_reading){operation->last.gpu_ns, operation->last.seen_ns, 0});
  }
}

// A time that is unbounded or wide now may be better in a moment.
static bool is_worth_holding(tt_timed timed, int64_t now_ns) {
  bool poor = timed.end.error_ns == TT_UNBOUNDED || timed.end.error_ns > POOR_ERROR_NS;
  return poor && llabs(now_ns - timed.operation->last.seen_ns) < HOLD_NS;
}

static void report_finished(tt_reporter *self, tt_timed timed) {
  const tt_operation *operation = timed.operation;
  tt_choice choice = choice_for(self, operation);
  tt_send_metric(&self->member, timed);
  if (choice.collectives || operation->open_sent_ns) {
    tt_send_collective(&self->member, timed, choice, false);
  }
  if (choice.kernels) tt_send_kernel(&self->member, timed, choice);
  if (!tt_is_transfer(operation->op) && operation->number >= self->next_collective) {
    self->next_collective = operation->number + 1;
  }
  self->idle_since_ns = operation->last.seen_ns;
}

// Whatever the sampling says, and again and again: the later end shows how long it has waited.
static void report_running(tt_reporter *self, tt_operation *operation, int64_t now_ns, bool last) {
  int64_t since_ns = operation->open_sent_ns ? operation->open_sent_ns : operation->first.seen_ns;
  if (!last && now_ns - since_ns < self->open_after_ns) return;
  operation->open_sent_ns = now_ns;
  tt_timed timed = {operation,
                    {operation->first.seen_ns, TT_UNBOUNDED, TT_SOURCE_CPU},
                    {max64(now_ns, operation->first.seen_ns), 0, TT_SOURCE_CPU}};
  tt_send_collective(&self->member, timed, choice_for(self, operation), true);
}

// Frees what is reported. What later operations have long overtaken never had kernel events, and
// is counted as lost.
static void release(tt_reporter *self, uint64_t head, int64_t now_ns, bool last) {
  tt_operations *operations = self->operations;
  uint64_t tail = operations->tail;
  for (; tail < head; tail++) {
    tt_operation *operation = &operations->slots[tail % TT_OPERATIONS];
    if (operation->reported) continue;
    if (operation->started > 0 || tail >= self->finished_up_to) break;
    if (operation->overtaken_ns == 0) operation->overtaken_ns = now_ns;
    bool may_wait = !last && head - tail <= TT_OPERATIONS / 2;
    if (may_wait && now_ns - operation->overtaken_ns < self->open_after_ns) break;
    tt_tracer_count_dropped(self->member.tracer, 1);
  }
  operations->tail = tail;
}

void tt_report(tt_reporter *self, int64_t now_ns, bool last) {
  tt_operations *operations = self->operations;
  uint64_t head = operations->head;
  calibrate(self, head, now_ns, last);
  bool may_hold = !last && head - operations->tail < TT_OPERATIONS / 4;
  bool holding = false;
  bool running = false;
  for (uint64_t at = operations->tail; at < head; at++) {
    tt_operation *operation = &operations->slots[at % TT_OPERATIONS];
    // One that is only queued has not arrived: its stream may be stuck on earlier work.
    if (operation->reported || operation->started == 0) continue;
    if (operation->finished) {
      tt_timed timed = time_finished(self, operation);
      // Those behind it wait too, which keeps them in order.
      holding = holding || (may_hold && is_worth_holding(timed, now_ns));
      if (holding) continue;
      report_finished(self, timed);
      operation->reported = true;
      if (at >= self->finished_up_to) self->finished_up_to = at + 1;
    } else {
      running = true;
      if (operation->stopped < operation->started) report_running(self, operation, now_ns, last);
    }
    tt_tracer_drain(self->member.tracer);
  }
  release(self, head, now_ns, last);
  tt_tracer_count_dropped(self->member.tracer, atomic_exchange(&operations->dropped, 0));

  // In a window that is not sampled, a stuck rank would otherwise have no span to be named by.
  if (!running && !holding && self->next_collective > 0 && self->idle_since_ns != 0 &&
      now_ns - self->idle_since_ns > self->open_after_ns) {
    tt_send_idle(&self->member, self->next_collective, now_ns);
    self->idle_since_ns = 0;
  }
}
