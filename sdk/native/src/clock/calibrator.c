#include "clock/calibrator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "clock/statistics.h"
#include "clock/time.h"

enum { MIN_POINTS = 4, MAX_LATE_INTERVALS = 6 };

static const int64_t INTERVAL_NS = 50 * TT_MS;
// How late even the promptest reading is assumed to be, where nothing brackets it: a write over
// PCIe, and one turn of a polling loop.
static const int64_t ASSUMED_DELAY_NS = 4 * TT_US;

// Points that scatter more show a busy host rather than a clock.
static const int64_t MOST_SCATTER_NS = 100 * TT_US;
static const double USUAL_MOST_DRIFT = 200e-6;

static int64_t delay_ns(tt_reading reading) {
  return reading.asked_ns ? reading.seen_ns - reading.asked_ns : ASSUMED_DELAY_NS;
}

static int64_t along(tt_reading from, double drift, int64_t gpu_ns) {
  int64_t elapsed_ns = gpu_ns - from.gpu_ns;
  return from.seen_ns + elapsed_ns + llround(drift * (double)elapsed_ns);
}

static int64_t above(tt_reading reading, tt_reading from, double drift) {
  return reading.seen_ns - along(from, drift, reading.gpu_ns);
}

static int64_t fit_error_ns(const tt_calibrator *self, int64_t gpu_ns) {
  double reach_ns = (double)llabs(gpu_ns - self->anchor.gpu_ns);
  return self->scatter_ns + llround(self->drift_error * reach_ns);
}

// Theil and Sen's slope, the median over all pairs, which late points do not move.
static void fit(tt_calibrator *self) {
  double values[TT_CALIBRATOR_POINTS * TT_CALIBRATOR_POINTS / 2];
  size_t pairs = 0;
  for (size_t j = 1; j < self->count; j++) {
    for (size_t i = 0; i < j; i++) {
      int64_t elapsed_ns = self->points[j].gpu_ns - self->points[i].gpu_ns;
      if (elapsed_ns <= 0) continue;
      values[pairs++] = (double)above(self->points[j], self->points[i], 0) / (double)elapsed_ns;
    }
  }
  double drift = pairs > 0 ? tt_quantile(values, pairs, 0.5) : NAN;
  // A timer that stands still or runs at half speed is not counting nanoseconds.
  self->fitted = fabs(drift) < 0.5;
  if (!self->fitted) return;

  self->anchor = self->points[0];
  for (size_t i = 1; i < self->count; i++) {
    if (above(self->points[i], self->anchor, drift) < 0) self->anchor = self->points[i];
  }
  for (size_t i = 0; i < self->count; i++) {
    values[i] = (double)above(self->points[i], self->anchor, drift);
  }
  self->scatter_ns = llround(2 * tt_quantile(values, self->count, 0.6));
  self->fitted = self->scatter_ns <= MOST_SCATTER_NS;
  self->drift = self->fitted ? drift : 0;
  int64_t span_ns = self->points[self->count - 1].gpu_ns - self->points[0].gpu_ns;
  self->drift_error = 2 * (double)self->scatter_ns / (double)max64(span_ns, INTERVAL_NS);
}

static void start_again(tt_calibrator *self) {
  *self = (tt_calibrator){.frequency_changes = self->frequency_changes + 1};
}

static int64_t tolerance_ns(const tt_calibrator *self, int64_t gpu_ns) {
  return delay_ns(self->anchor) + 2 * fit_error_ns(self, gpu_ns);
}

// Seen before it can have happened, or asked for after it must have.
static bool contradicts(const tt_calibrator *self, tt_reading reading) {
  int64_t expected_ns = along(self->anchor, self->drift, reading.gpu_ns);
  int64_t slack_ns = tolerance_ns(self, reading.gpu_ns);
  return reading.seen_ns < expected_ns - slack_ns || reading.asked_ns > expected_ns + slack_ns;
}

// Without a bracket, a reading a little below the line only shows that all before it were late.
static void lower_line(tt_calibrator *self, tt_reading reading) {
  int64_t early_ns = -above(reading, self->anchor, self->drift);
  if (early_ns <= 0) return;
  self->anchor = reading;
  self->scatter_ns += early_ns;
}

// Without a bracket, a slower GPU clock looks like a busy host. But a host catches up, so only
// lateness that lasts and does not shrink is a change. Until that is clear, it adds to the error.
static void weigh_lateness(tt_calibrator *self, tt_reading newest) {
  tt_reading best = self->points[self->count - 1];
  int64_t late_ns = above(best, self->anchor, self->drift);
  bool late = self->fitted && !best.asked_ns && late_ns > tolerance_ns(self, best.gpu_ns);
  self->late_ns = late ? late_ns : 0;
  self->doubt_ns = late ? above(newest, self->anchor, self->drift) : 0;
}

static void close_interval(tt_calibrator *self) {
  bool shrank = self->late_ns < self->last_late_ns - delay_ns(self->anchor) - self->scatter_ns;
  self->late_intervals = self->late_ns == 0 ? 0 : shrank ? 1 : self->late_intervals + 1;
  self->last_late_ns = self->late_ns;
  if (self->late_intervals == MAX_LATE_INTERVALS) {
    start_again(self);
  } else if (self->late_intervals > 0) {
    self->count--;
  } else if (self->count >= MIN_POINTS) {
    fit(self);
  }
  if (self->count == TT_CALIBRATOR_POINTS) {
    memmove(self->points, self->points + 1, --self->count * sizeof self->points[0]);
  }
}

void tt_calibrator_add(tt_calibrator *self, tt_reading reading) {
  if (self->fitted && !reading.asked_ns) lower_line(self, reading);
  if (self->fitted && (self->scatter_ns > MOST_SCATTER_NS || contradicts(self, reading)))
    start_again(self);
  if (self->count > 0 && llabs(reading.gpu_ns - self->interval_start_ns) < INTERVAL_NS) {
    tt_reading *best = &self->points[self->count - 1];
    if (above(reading, *best, self->drift) < 0) *best = reading;
  } else {
    close_interval(self);
    self->points[self->count++] = reading;
    self->interval_start_ns = reading.gpu_ns;
  }
  weigh_lateness(self, reading);
  if (!self->promptest.seen_ns || above(reading, self->promptest, USUAL_MOST_DRIFT) < 0)
    self->promptest = reading;
}

int64_t tt_calibrator_guess(const tt_calibrator *self, int64_t gpu_ns) {
  return along(self->promptest, 0, gpu_ns);
}

bool tt_calibrator_map(const tt_calibrator *self, int64_t gpu_ns, tt_stamp *out) {
  // An older time may be from before a change that the fit knows nothing of.
  if (!self->fitted || (self->frequency_changes > 0 && gpu_ns < self->points[0].gpu_ns)) {
    return false;
  }
  int64_t half_ns = (delay_ns(self->anchor) + 1) / 2;
  *out = (tt_stamp){along(self->anchor, self->drift, gpu_ns) - half_ns,
                    half_ns + fit_error_ns(self, gpu_ns) + self->doubt_ns, TT_SOURCE_SW_GCC};
  return true;
}
