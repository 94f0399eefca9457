// The GPUDirect Timestamp Engine: when did a CUDA stream get to this point? It answers from the
// NIC's clock, else from the GPU's, else from the CPU's, and each stamp says which.
#ifndef TEMPOTRACE_GTE_H
#define TEMPOTRACE_GTE_H

#include "tempotrace/record.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TT_GTE_DEPTH 1024

typedef struct tt_gte tt_gte;

// For one CUstream of the current CUDA context, and one thread at a time. `device` is the RDMA
// device whose clock PTP steers, or NULL for the first. Returns NULL only if memory is short.
tt_gte *tt_gte_open(const char *device, void *stream);
// Synchronise the stream first.
void tt_gte_close(tt_gte *engine);

// Asks for the time at which the stream will have done all that it has been given. Marks count up
// from 0. Returns -1 if TT_GTE_DEPTH of them are waiting.
int64_t tt_gte_mark(tt_gte *engine);
// Gives the oldest mark and its time, or false if the stream has not got there yet.
bool tt_gte_poll(tt_gte *engine, int64_t *mark, tt_stamp *stamp);

typedef struct {
  tt_source source;    // the best that still works
  const char *reason;  // why that is not GTE; NULL if it is
  int64_t propagation_ns;
  uint64_t duplicates, frequency_changes;
} tt_gte_status;

tt_gte_status tt_gte_status_of(const tt_gte *engine);

#ifdef __cplusplus
}
#endif
#endif
