// Watches one communicator's operations from the tracer's thread, and reports them.
#ifndef TT_REPORTER_H
#define TT_REPORTER_H

#include "clock/calibrator.h"
#include "nccl/spans.h"

// Set the first three; the rest starts as zero.
typedef struct {
  tt_member member;
  tt_operations *operations;
  int64_t open_after_ns;

  tt_calibrator calibrator;
  // For collectives and for transfers. Kept for a whole window, so that a new tier splits no trace.
  struct {
    bool made;
    uint64_t window;
    tt_choice choice;
  } chosen[2];
  uint64_t next_collective;
  uint64_t finished_up_to;  // a place in the queue
  int64_t idle_since_ns;    // 0 once that has been said
} tt_reporter;

// After the `last` time, nothing more will finish.
void tt_report(tt_reporter *reporter, int64_t now_ns, bool last);

#endif
