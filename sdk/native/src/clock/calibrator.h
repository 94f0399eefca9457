// The software GPU clock calibrator (SW_GCC): maps a GPU's timer to the system clock.
//
// The host always sees a GPU event late, by a delay with a long tail. So the line is laid under the
// promptest readings; least squares through all of them would follow the scheduler's noise.
#ifndef TT_CALIBRATOR_H
#define TT_CALIBRATOR_H

#include "tempotrace/record.h"

enum { TT_CALIBRATOR_POINTS = 32 };

typedef struct {
  int64_t gpu_ns;
  int64_t seen_ns;   // the system clock, read after the GPU's
  int64_t asked_ns;  // and before it; 0 if that is not known
} tt_reading;

// All zero is a new one.
typedef struct {
  tt_reading points[TT_CALIBRATOR_POINTS];  // the promptest of each interval, oldest first
  size_t count;
  int64_t interval_start_ns;
  bool fitted;
  tt_reading anchor;  // the point that the line goes through
  double drift, drift_error;
  int64_t scatter_ns;
  int late_intervals;
  int64_t late_ns, last_late_ns;  // of this interval's point and the one before; 0 if on time
  int64_t doubt_ns;
  tt_reading promptest;  // of late, since older ones are marked down for drift
  uint64_t frequency_changes;
} tt_calibrator;

void tt_calibrator_add(tt_calibrator *calibrator, tt_reading reading);
// False until there is a fit: at the start, and after a change of frequency or a clock step.
bool tt_calibrator_map(const tt_calibrator *calibrator, int64_t gpu_ns, tt_stamp *out);

// For when there is no fit: the offset of the promptest reading. Nothing bounds its error.
int64_t tt_calibrator_guess(const tt_calibrator *calibrator, int64_t gpu_ns);

#endif
