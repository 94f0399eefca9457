// Records spans and Tier 1 records into a ring, which a thread of its own sends over UDP.
#ifndef TEMPOTRACE_TRACER_H
#define TEMPOTRACE_TRACER_H

#include "tempotrace/record.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TT_ERROR_SIZE 256

typedef struct tt_tracer tt_tracer;

// Reads the TEMPOTRACE_ variables. Returns NULL, and says why in `error`, if one is wrong. It does
// not wait for the gateway.
tt_tracer *tt_tracer_open(const char *service, char error[TT_ERROR_SIZE]);
// Sends what is left and frees the tracer; no thread may use it any more. exit() also sends what
// is left.
void tt_tracer_close(tt_tracer *tracer);

// The rest may be called from any thread. None blocks, allocates or makes a system call.

// CLOCK_REALTIME, which Linux reads in user space on the usual clock sources.
tt_stamp tt_now(void);

// Both copy all that they are given. False means dropped and counted: the ring is full, the span
// has over 440 bytes, or this is a forked child, which needs a tracer of its own.
bool tt_record_span(tt_tracer *tracer, const tt_span *span);
bool tt_record_collective(tt_tracer *tracer, const tt_collective *collective);

// The same on every rank of a job, with the tenant in its high four bits.
tt_trace_id tt_trace_id_for(const tt_tracer *tracer, uint64_t scope, uint64_t step);

typedef struct {
  int tier;
  double compute_rate, communication_rate;
  uint64_t seed;  // from the job's name, so that ranks agree without the gateway
} tt_sampling;

tt_sampling tt_tracer_sampling(const tt_tracer *tracer);

typedef struct {
  uint64_t sent;     // records that the kernel took
  uint64_t dropped;  // never queued
  uint64_t failed;   // queued, but the send failed
} tt_counts;

tt_counts tt_tracer_counts(const tt_tracer *tracer);

#ifdef __cplusplus
}
#endif
#endif
