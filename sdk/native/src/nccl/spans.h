// What the plugin sends for an operation. Ids and sampling follow from what every rank knows.
#ifndef TT_NCCL_SPANS_H
#define TT_NCCL_SPANS_H

#include "nccl/operations.h"
#include "tempotrace/tracer.h"

typedef struct {
  tt_tracer *tracer;
  uint64_t comm_id;
  int32_t rank, size;
  long job_rank;    // -1 if not known
  uint64_t window;  // operations in a trace
} tt_member;

typedef struct {
  const tt_operation *operation;
  tt_stamp start, end;
} tt_timed;

// Which spans a window keeps.
typedef struct {
  tt_sampling sampling;
  bool collectives, kernels;
} tt_choice;

tt_choice tt_choose(const tt_member *member, const tt_operation *operation);

void tt_send_metric(const tt_member *member, tt_timed timed);
void tt_send_collective(const tt_member *member, tt_timed timed, tt_choice choice, bool open);
void tt_send_kernel(const tt_member *member, tt_timed timed, tt_choice choice);
// Shows in the trace of collective `number` that this rank is alive and has not got to it.
void tt_send_idle(const tt_member *member, uint64_t number, int64_t now_ns);

#endif
